"""The protocols of Jeon et al. (2023)."""
