"""Conditions and piecewise terms, from how they are written to linear rows."""
