"""The protocol of Phienphanich et al. (2020)."""
