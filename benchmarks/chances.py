"""Chance constraints: tpdsl beside a cone in Gurobi or SCIP, or beside its own start-up.

    python benchmarks/chances.py [--instances FOLDER] [--only WORD] [--patience SECONDS]

Whole processes on one core. Exits with 1 if any two answers disagree.
"""

import sys

from dense import run_all
from reals import run
from solving import AT_95, Case

CASES = [
    Case("loading", "loading-1000a", 1000, "--probability 0.5 --set capacity=100", "scip"),
    *(
        Case("loading", f"loading-5000{kind}", 5000, f"--set capacity={capacity}")
        for kind in "abcd"
        for capacity in (100, 1000)
    ),
    Case("overrun", "36-projects", 36, f"{AT_95} --set count=36", "gurobi"),
    Case("overrun", "60-projects", 60, f"{AT_95} --set count=60", "gurobi"),
    Case("resources", "cblib/ck-n75-m10-o5", 75, "--probability 0.5", "gurobi"),
    Case("volatility", "cblib/classical-50-1", 50, "--probability 0.5", "gurobi"),
    Case("servers", "servers-100a", 100, "--time-limit 20"),
    Case("servers", "servers-100b", 100, "--time-limit 20 --set level=0.95"),
]

if __name__ == "__main__":
    sys.exit(run_all(CASES, run, __doc__))
