"""Conditions and piecewise terms as the user wrote them, and their values at a solution."""
