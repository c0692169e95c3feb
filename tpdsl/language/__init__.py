"""Text to a checked syntax tree. Imports neither NumPy nor Pyomo."""
