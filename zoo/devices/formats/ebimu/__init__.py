"""E2BOX EBIMU logs: text or binary, V2 or V5, of one sensor or of all that a receiver hears."""
