"""Searches that use the structure of chance constraints: one long row, or many like ones."""
