"""The general route: a living master, our branch and cut, and the drivers of a solver's search."""
