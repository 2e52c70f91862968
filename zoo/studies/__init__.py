"""The study runner, cross-validation, and each paper's protocol."""
