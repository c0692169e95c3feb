"""Our branch and cut on a solver's LP, and the checks around the solver's own search."""
