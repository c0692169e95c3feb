"""A user's own plan, in any of the forms people keep one, to a value for each column."""
