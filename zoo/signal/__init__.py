"""Resampling, alignment, wear and windows. No torch."""
