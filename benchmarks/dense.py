"""Correlated costs: the kernel beside Gurobi or SCIP on their own, and beside tpdsl without it.

    python benchmarks/dense.py [--instances FOLDER] [--only WORD] [--patience SECONDS]

Whole processes on one core, with the kernel compiled. Exits with 1 if any two answers disagree.
"""

import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from solving import AT_95, HERE, SAFE, Case, Measured, agree, arguments, measure, prepared

WITHOUT_KERNEL = "--solver", "highs"
CASES = [
    Case("portfolio", "port2", 85, SAFE, "gurobi"),
    Case("portfolio", "port3", 89, SAFE, "gurobi"),
    Case("portfolio", "port4", 98, SAFE, "gurobi"),
    Case("mandate", "port3", 89, SAFE, "gurobi"),
    Case("mandate", "port4", 98, SAFE, "gurobi"),
    Case("pallets", "25-towns", 25, AT_95, "gurobi"),
    Case("shares", "port1", 31, AT_95, "gurobi"),
    Case("portfolio", "port2", 85),
    Case("portfolio", "port3", 89),
    Case("portfolio", "port4", 98),
    Case("portfolio", "port5", 225),
    Case("stocks", "market-500", 500, AT_95, "scip"),
]


def beside(
    ours: Measured, name: str, command: list[str], patience: float, precision: float = 1e-9
) -> bool:
    other = measure(command, patience)
    is_same = not other.answer or agree(ours.answer, other.answer, precision)
    over, ratio = "" if other.answer else ">", other.seconds / ours.seconds
    print(f"  {name:10}{over:>1}{other.seconds:6.1f} s {over:>1}{ratio:5.1f}x", end="", flush=True)
    print("" if is_same else " DISAGREE", end="")
    return is_same


def run(case: Case, folder: Path | None, scratch: Path, patience: float) -> bool:
    tpdsl, stem, name = prepared(case, folder, scratch)
    tpdsl += case.question.split()
    ours = measure(tpdsl, 600)
    found = len(ours.answer["solutions"])
    print(f"{name:45}{found:4} found{ours.seconds:7.2f} s{ours.megabytes:5.0f} MB", end="")
    verdicts = [beside(ours, "no kernel", [*tpdsl, *WITHOUT_KERNEL], patience)]
    if case.peer:
        probability = case.question.split()[1:] if case.question == AT_95 else []
        native = [sys.executable, str(HERE / "native.py"), case.peer, case.model, str(stem)]
        verdicts.append(beside(ours, case.peer, native + probability, patience))
    print()
    return all(verdicts)


def run_all(cases: list[Case], run: Callable[..., bool], usage: str) -> int:
    options = arguments(usage)
    chosen = [case for case in cases if options.only in f"{case.model} {case.instance}"]
    with tempfile.TemporaryDirectory() as scratch:
        verdicts = [run(c, options.instances, Path(scratch), options.patience) for c in chosen]
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(run_all(CASES, run, __doc__))
