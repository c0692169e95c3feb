"""Work whose time or memory must grow no faster than its input, at a small and a large size.

python benchmarks/growth.py
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
import pyomo.environ as pyomo
from solving import measure

import tpdsl

HISTORY = """set Days
set S
param price[Days, S] from "prices.csv"
param cap = 0.1
param days = 1
random gain[S] ~ normal(samples = returns(price), periods = days)
var weight[S] real in 0..cap
constraint invested: sum(weight[s] for s in S) == 1
maximize sum(gain[s] * weight[s] for s in S)
"""
SWEEPS = {"cap=0.02,0.03": "cap=0.02..0.059:0.001", "days=1,2": "days=1..40"}


def seconds(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def sparse_pairs(size: int, _: Path) -> float:
    m = pyomo.ConcreteModel()
    m.x = pyomo.Var(range(size), domain=pyomo.Binary)
    m.total = pyomo.Objective(expr=sum(m.x.values()))
    pairs = {(i, i + 1): 0.3 for i in range(0, size - 1, 2)}
    return seconds(lambda: tpdsl.from_pyomo(m, m.x, sd=1, corr=pairs))


def long_plan(size: int, folder: Path) -> float:
    model = tpdsl.loads(f"var x[1..{size}] real in 0..5\nminimize sum(x[i] for i in 1..{size})")
    (plan := folder / "plan.csv").write_text(
        "i,x\n" + "".join(f"{i + 1},1.5\n" for i in range(size))
    )
    return seconds(lambda: model.evaluate(plan))


def main(folder: Path) -> None:
    for work in (sparse_pairs, long_plan):
        _, small, large = (work(size, folder) for size in (10, 4_000, 40_000))
        print(f"{work.__name__:24}{small:8.2f} s {large:8.2f} s {large / small:6.1f}x")
    moves = np.random.default_rng(1).normal(0.0004, 0.01, (5_000, 100))
    days = pd.bdate_range("2000-01-03", periods=len(moves), name="Date")
    prices = pd.DataFrame(100 * np.cumprod(1 + moves, axis=0), days).add_prefix("S")
    prices.round(4).to_csv(folder / "prices.csv")
    (model := folder / "history.tpm").write_text(HISTORY)
    run = [sys.executable, "-m", "tpdsl", "run", str(model), "--probability=0.9", "--format=json"]
    for sweeps in SWEEPS.items():
        small, large = (measure([*run, "--sweep", sweep], 300).megabytes for sweep in sweeps)
        print(f"{sweeps[1]:24}{small:8.0f} MB{large:8.0f} MB{large / small:6.2f}x")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
