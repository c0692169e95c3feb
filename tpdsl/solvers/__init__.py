"""Answering one subproblem exactly. `chain.py` decides who does."""
