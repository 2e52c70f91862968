"""Work on every row of a cohort table, without torch: checking it and predicting it."""
