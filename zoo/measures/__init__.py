"""The field's measures of arm use, from activity counts. No model, and no torch."""
