"""The checks that need no data: names, arity, kinds and linearity."""
