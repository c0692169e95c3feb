"""Ordinary models on which a search can easily be far too slow, each beside a yardstick.

    python benchmarks/cliffs.py [--instances FOLDER] [--only WORD] [--patience SECONDS]

It times whole processes on one core, and prints three groups of rows:

small     These should be proven in little more time than the paper's example takes.
stopped   These are stopped at 20 s, or at --patience if that is less. The row tells how much worse
          the target is than the best one known, and what gap tpdsl states.
row       These should take little longer than they do without their chance constraint.

WORD selects rows by their group or name. It exits with 1 if an answer contradicts a known value.
"""

import csv
import math
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import instances
import numpy as np
from solving import HERE, Case, Measured, arguments, measure, prepared, tpdsl_run

MODELS = HERE / "models" / "cliffs"
STOP, GRACE = 20, 60  # A run that overstays its time limit by GRACE seconds is killed.
PRECISION = 1e-6


def no_options(folder: Path | None, scratch: Path) -> list[str]:
    return []


def longer_horizon(folder: Path | None, scratch: Path) -> list[str]:
    return ["--set=periods=16", "--set=room=150"]


def three_days(folder: Path | None, scratch: Path) -> list[str]:
    """Cuts the energy model's load and its history of prices to their first 72 hours."""
    load, weeks = (read_csv(MODELS / "energy" / name) for name in ("load.csv", "weeks.csv"))
    instances.write_csv(scratch / "load.csv", ",".join(load[0]), load[1:73])
    header, *rows = (week[:73] for week in weeks)
    instances.write_csv(scratch / "weeks.csv", ",".join(header), rows)
    return [f"--data=load={scratch / 'load.csv'}", f"--data=hist={scratch / 'weeks.csv'}"]


def tender_paths(folder: Path | None, scratch: Path) -> list[str]:
    """Lists every chain of packages from one with no predecessor to one with no successor."""
    packages = read_csv(MODELS / "tender" / "packages.csv")[1:]
    before = {name: re.findall(r"\w+", predecessors) for name, predecessors, *_ in packages}

    def chains_from(package: str) -> Iterator[list[str]]:
        successors = [name for name in before if package in before[name]]
        if not successors:
            yield [package]
        for successor in successors:
            yield from ([package, *rest] for rest in chains_from(successor))

    chains = (chain for name in before if not before[name] for chain in chains_from(name))
    rows = ((number, name) for number, chain in enumerate(chains, 1) for name in chain)
    instances.write_csv(scratch / "paths.csv", "Path,Package", rows)
    return [f"--data=onpath={scratch / 'paths.csv'}"]


def port2(folder: Path | None, scratch: Path) -> list[str]:
    command, _, _ = prepared(Case("holdings", "port2", 85), folder, scratch)
    return [word for word in command if word.startswith("--data")]


def long_history(folder: Path | None, scratch: Path) -> list[str]:
    instances.prices(scratch / "prices", 5000, np.random.default_rng(1))
    return [f"--data=price={scratch / 'prices.csv'}"]


def read_csv(path: Path) -> list[list[str]]:
    return list(csv.reader(path.read_text(encoding="utf-8").splitlines()))


@dataclass(frozen=True)
class Cliff:
    """`best` is the proven optimum. `options` writes any data, and returns more options."""

    group: str
    name: str
    model: str
    probability: float
    best: float = math.nan
    options: Callable[[Path | None, Path], list[str]] = no_options


CLIFFS = [
    Cliff("small", "overtime", "overtime.tpm", 0.9, 106.770039),
    Cliff("small", "millions", "millions.tpm", 0.9, 107.824575),
    Cliff("small", "batches-11", "batches.tpm", 0.5, 154.6),
    Cliff("small", "batches-16", "batches.tpm", 0.5, 201.35, longer_horizon),
    Cliff("small", "pick-one", "pick-one.tpm", 0.9, 1.92378989),
    Cliff("small", "whole-shares", "whole-shares/model.tpm", 0.5, 3089.90861),
    Cliff("small", "lot-sizing", "lot-sizing/model.tpm", 0.95, 136_079.780),
    Cliff("stopped", "supply", "supply/model.tpm", 0.95, 9_837_158.54),
    Cliff("stopped", "energy-72", "energy/model.tpm", 0.95, 96_408.35, three_days),
    Cliff("stopped", "energy-168", "energy/model.tpm", 0.95, 208_960.97),
    Cliff("stopped", "tender", "tender/model.tpm", 0.8, 15_914_801.38, tender_paths),
    Cliff("row", "idle-row", "idle-row.tpm", 0.95, options=port2),
    Cliff("row", "at-risk", "at-risk.tpm", 0.9, options=long_history),
]


@cache
def example_seconds() -> float:
    return measure(tpdsl_run(HERE.parent / "models" / "knapsack.tpm"), GRACE).seconds


def target_of(run: Measured) -> float:
    return run.answer["solutions"][0]["target"][0]


def share_behind(run: Measured, best: float) -> float:
    """Returns how much worse the run's target is than `best`, as a share of that."""
    sign = 1 if run.answer["sense"] == "minimize" else -1
    return sign * (target_of(run) - best) / abs(best)


def times(run: Measured, seconds: float) -> str:
    over = " " if run.answer else ">"
    return f"{over}{run.seconds:6.2f} s{run.megabytes:5.0f} MB {over}{run.seconds / seconds:5.1f}"


def beside_example(cliff: Cliff, options: list[str], scratch: Path, patience: float) -> bool:
    run = measure(tpdsl_run(MODELS / cliff.model, *options), patience)
    print(f"{times(run, example_seconds())} times the example's {example_seconds():.2f} s", end="")
    if not run.answer:
        print("  not proven")
        return True
    is_right = abs(share_behind(run, cliff.best)) <= PRECISION
    print(f"  proved {target_of(run):.9g}", "as known" if is_right else f"WRONG, not {cliff.best}")
    return is_right


def stopped(cliff: Cliff, options: list[str], scratch: Path, patience: float) -> bool:
    limit = min(STOP, patience)
    run = measure(
        tpdsl_run(MODELS / cliff.model, *options, "--time-limit", str(limit)), limit + GRACE
    )
    print(f"{run.seconds:7.2f} s{run.megabytes:5.0f} MB", end="  ")
    if not run.answer or not run.answer["solutions"]:
        print("no plan")
        return True
    behind, gap = share_behind(run, cliff.best), run.answer["solutions"][0]["gap"]
    is_right = gap is None or behind <= gap / abs(cliff.best) + PRECISION
    stated = (
        "no gap stated" if gap is None else f"stated gap {100 * gap / abs(target_of(run)):.3g}%"
    )
    stated = "proven" if run.answer["status"] == "optimal" else stated
    figures = f"target {target_of(run):13,.2f}  {behind:+.3%} from the best known  {stated}"
    print(figures + ("" if is_right else "  WRONG"))
    return is_right


def beside_no_row(cliff: Cliff, options: list[str], scratch: Path, patience: float) -> bool:
    text = (MODELS / cliff.model).read_text(encoding="utf-8")
    relaxed, removed = re.subn(r"(?m)^constraint ruin: .*\) >= [\d.]+\n", "", text)
    assert removed == 1, f"{cliff.model} needs a chance constraint `ruin` on one line"
    (scratch / "relaxed.tpm").write_text(relaxed, encoding="utf-8")
    run = measure(tpdsl_run(MODELS / cliff.model, *options), patience)
    other = measure(tpdsl_run(scratch / "relaxed.tpm", *options), patience)
    without = f"{'' if other.answer else '>'}{other.seconds:.2f} s and {other.megabytes:.0f} MB"
    print(f"{times(run, other.seconds)} times the {without} without the row", end="")
    if not run.answer or not other.answer:
        print("  not proven")
        return True
    # One more constraint cannot make the target better.
    is_right = share_behind(run, target_of(other)) >= -PRECISION
    print(f"  proved {target_of(run):.6g} and {target_of(other):.6g}{'' if is_right else ' WRONG'}")
    return is_right


GROUPS = {"small": beside_example, "stopped": stopped, "row": beside_no_row}


def main() -> int:
    asked, verdicts = arguments(__doc__, patience=60), []
    for cliff in CLIFFS:
        if asked.only in f"{cliff.group} {cliff.name}":
            print(f"{cliff.group:9}{cliff.name:14}", end="", flush=True)
            with tempfile.TemporaryDirectory() as folder:
                scratch = Path(folder)
                options = cliff.options(asked.instances, scratch)
                options.append(f"--probability={cliff.probability}")
                verdicts.append(GROUPS[cliff.group](cliff, options, scratch, asked.patience))
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
