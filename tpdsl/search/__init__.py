"""Which subproblems answer a question. Sees points and subproblems, never a solver."""
