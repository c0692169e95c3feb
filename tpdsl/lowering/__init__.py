"""A Problem to a mixed-integer program in which the variance is linear, and on to Pyomo."""
