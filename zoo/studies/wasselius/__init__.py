"""The protocol of Wasselius et al. (2021)."""
