"""Model folders, cards, and finding and downloading weights."""
