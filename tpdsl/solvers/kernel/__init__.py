"""The kernel: a compiled branch and bound on the quadratic itself, for dense covariances."""
