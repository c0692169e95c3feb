"""Steps that answer a subproblem by handing simpler Problems to the rest of the chain."""
