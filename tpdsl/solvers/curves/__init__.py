"""Answering the subproblems of a Problem whose randoms multiply real columns."""
