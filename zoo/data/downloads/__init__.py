"""Public downloads to the tables that the shipped recipes take: ``zoo prepare``."""
