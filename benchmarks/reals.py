"""Randoms on real variables: tpdsl beside Gurobi, SCIP and CVXPY, or beside its own start-up.

    python benchmarks/reals.py [--instances FOLDER] [--only WORD] [--patience SECONDS]

Whole processes on one core, with the kernel compiled. It needs `pip install cvxpy`. Exits with 1 if
any two answers disagree.
"""

import sys
from pathlib import Path

from dense import beside, run_all
from solving import AT_95, HERE, Case, measure, prepared, tpdsl_run

PEER_PRECISION = 1e-6
EXAMPLE = tpdsl_run(HERE.parent / "models" / "knapsack.tpm")
CASES = [
    Case("holdings", "port2", 85, f"{AT_95} --set count=10", "gurobi"),
    Case("holdings", "port3", 89, "--probability 0.7 --set count=8", "gurobi"),
    Case("holdings", "port4", 98, "--probability 0.7 --set count=8", "gurobi"),
    Case("holdings", "port2", 85, "--set count=10"),
    Case("freight", "25-towns", 25, AT_95, "scip"),
    Case("freight", "500-towns", 500, f"{AT_95} --set towns=500"),
    Case("weights", "port5", 225),
    Case("exposures", "factors-2000", 2000, AT_95, "cvxpy"),
    Case("exposures", "factors-2000", 2000),
]


def run(case: Case, folder: Path | None, scratch: Path, patience: float) -> bool:
    tpdsl, stem, name = prepared(case, folder, scratch)
    words = case.question.split()
    ours = measure(tpdsl + words, 600)
    found = len(ours.answer["solutions"])
    print(f"{name:56}{found:3} found{ours.seconds:7.2f} s{ours.megabytes:5.0f} MB", end="")
    if ours.answer["status"] == "incomplete":
        print("  stopped at {mean:g}, gap {gap:.2g}".format(**ours.answer["solutions"][0]), end="")
    is_same = True
    if case.peer:
        native = [sys.executable, str(HERE / "native.py"), case.peer, case.model, str(stem)]
        native += [words[1], *(word.partition("=")[2] for word in words[3:])]
        is_same = beside(ours, case.peer, native, patience, PEER_PRECISION)
    else:
        example = measure(EXAMPLE, patience)
        print(f"  {ours.seconds / example.seconds:.1f} times the paper's example", end="")
    print(flush=True)
    return is_same


if __name__ == "__main__":
    sys.exit(run_all(CASES, run, __doc__))
