"""Solving one subproblem exactly, on a back end that stays warm between subproblems."""
