"""The figures of a solution under the distributions as they were written, by simulation."""
