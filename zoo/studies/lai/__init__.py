"""The protocol of Lai et al. (2023)."""
