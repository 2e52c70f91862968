"""Exports, int8, the export cache and pushing to the Hub."""
