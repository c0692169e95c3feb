"""Expected shortages, joint chance constraints and the cost of reporting `together`.

    python benchmarks/uncertain.py [--only WORD] [--patience SECONDS]

It times whole processes on one core, beside the paper's example. The tender is stopped at
--patience. It exits with 1 if simulation finds the tender's plan below its level.
"""

import re
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import instances
import numpy as np
from cliffs import read_csv, tender_paths
from solving import HERE, Measured, arguments, measure, tpdsl_run

import tpdsl

MODELS, TENDER = HERE / "models" / "uncertain", HERE / "models" / "cliffs" / "tender"
LEVEL, DEADLINE, DRAWS = 0.9, 380, 2_000_000
CASES = {
    "500 goods": ["goods.tpm", "--probability=0.9"],
    "pension": ["pension.tpm"],
    "18 projects": ["together.tpm", "--set=count=18", "--probability=0.9"],
    "22 projects": ["together.tpm", "--set=count=22", "--probability=0.9"],
}


def run(model: Path, options: list[str], patience: float) -> Measured:
    return measure(tpdsl_run(model, *options), patience)


def on_time(solution: Any, paths: Path) -> float:
    """Return how often the tender's plan meets its deadline in a plain simulation."""
    headings, *rows = read_csv(TENDER / "bids.csv")
    bids = {(row[0], row[1]): dict(zip(headings, row, strict=True)) for row in rows}
    won = [bids[tuple(entry["index"])] for entry in solution["values"]["award"]]
    packages = [bid["Package"] for bid in won]
    low, likely, high = (
        np.array([float(bid[f"Days {end}"]) for bid in won]) for end in ("min", "likely", "max")
    )
    means = (low + 4 * likely + high) / 6
    for entry in solution["values"]["crash"]:
        means[packages.index(entry["index"][0])] -= entry["value"]
    steps = np.array([(int(k) - 1, packages.index(name)) for k, name in read_csv(paths)[1:]])
    chains, generator = np.zeros((len(packages), steps[:, 0].max() + 1)), np.random.default_rng(0)
    chains[steps[:, 1], steps[:, 0]] = 1
    days = (generator.normal(means, (high - low) / 6, (DRAWS // 100, len(won))) for _ in range(100))
    return float(np.mean([(each @ chains).max(axis=1) <= DEADLINE for each in days]))


def tender(scratch: Path, patience: float) -> bool:
    packages = read_csv(TENDER / "packages.csv")[1:]
    pairs = [(earlier, row[0]) for row in packages for earlier in re.findall(r"\w+", row[1])]
    instances.write_csv(scratch / "before.csv", "Earlier,Later", pairs)
    options = ["--probability=0.8", "--time-limit", str(patience)]
    paths = tender_paths(None, scratch)
    count = int(read_csv(scratch / "paths.csv")[-1][0])
    ways = {
        "joint": (MODELS / "tender.tpm", [f"--data=before={scratch / 'before.csv'}"]),
        "even split": (TENDER / "model.tpm", [*paths, f"--set=level={1 - (1 - LEVEL) / count}"]),
        "each path at 0.9": (TENDER / "model.tpm", paths),
    }
    chances = []
    for name, (model, data) in ways.items():
        found = run(model, data + options, 2 * patience)
        best = found.answer["solutions"][0]
        chances.append(on_time(best, scratch / "paths.csv"))
        said = best.get("together") or best["chances"]["due"][0]["probability"]
        figures = f"target {best['target'][0]:,.0f}, gap {best['gap']:,.0f}"
        figures += f", on time with {said:.4f} and {chances[-1]:.4f} in simulation"
        print(f"tender, {name}: {found.seconds:.1f} s, {figures}", flush=True)
    return chances[0] >= LEVEL - 3 * (LEVEL * (1 - LEVEL) / DRAWS) ** 0.5 - 1e-4


def together(patience: float) -> None:
    """Time a run with 500 chance rows in this process, and then what its JSON adds."""
    with tempfile.TemporaryDirectory() as folder:
        data = {"onpath": Path(tender_paths(None, Path(folder))[0].split("=")[-1])}
        began = time.perf_counter()
        result = tpdsl.load(TENDER / "model.tpm", data).for_probability(0.8, time_limit=patience)
    solved = time.perf_counter()
    result.to_dict()
    added = time.perf_counter() - solved
    print(f"together for 535 rows: {added:.2f} s beside {solved - began:.1f} s for the answer")


def main() -> int:
    asked = arguments(__doc__, patience=60)
    for name, (model, *options) in CASES.items():
        if asked.only in name:
            paper = run(HERE.parent / "models" / "knapsack.tpm", [], asked.patience).seconds
            seconds = run(MODELS / model, options, asked.patience).seconds
            print(f"{name:14}{seconds:6.2f} s{seconds / paper:6.1f} times the paper's", flush=True)
    if asked.only in "together":
        together(asked.patience)
    with tempfile.TemporaryDirectory() as folder:
        return int(asked.only in "tender" and not tender(Path(folder), asked.patience))


if __name__ == "__main__":
    sys.exit(main())
