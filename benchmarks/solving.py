"""Whole-process time and memory of `tpdsl run`, beside hand-written Pyomo in the same run.

    python benchmarks/solving.py [--instances FOLDER] [--only WORD] [--patience SECONDS]

An instance is taken from FOLDER if a file there has its name, and is generated otherwise.
Exits with 1 if any two answers disagree. Needs Linux, to hold each run to one core.
"""

import argparse
import compileall
import json
import math
import os
import re
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import instances
import numpy as np

HERE = Path(__file__).parent
SAFE, AT_95 = "--min-probability 0.5", "--probability 0.95"
INCOMPLETE = 3  # the exit code
# Each model's generator, and its tables with the ends of their file names.
MODELS: dict[str, tuple[Callable[..., None], dict[str, str]]] = {
    "projects": (instances.projects, {"projects": ""}),
    "assignment": (instances.assignment, {"pairs": ""}),
    "portfolio": (instances.portfolio, {"assets": "-assets", "pairs": "-pairs"}),
    "mandate": (instances.portfolio, {"assets": "-assets", "pairs": "-pairs"}),
    "shares": (instances.portfolio, {"assets": "-assets", "pairs": "-pairs"}),
    "pallets": (instances.portfolio, {}),
    "freight": (instances.portfolio, {}),
    "weights": (instances.portfolio, {"assets": "-assets", "pairs": "-pairs"}),
    "holdings": (instances.portfolio, {"assets": "-assets", "pairs": "-pairs"}),
    "exposures": (instances.exposures, {"assets": "-assets", "beta": "-beta"}),
    "loading": (instances.loading, {"items": ""}),
    "overrun": (instances.portfolio, {}),
    "servers": (instances.servers, {"jobs": ""}),
    "resources": (instances.resources, {"items": "-items", "limits": "-limits", "uses": "-uses"}),
    "volatility": (instances.volatility, {"assets": "-assets", "pairs": "-pairs"}),
    "stocks": (instances.stocks, {"daily": ""}),
    "roads": (instances.roads, {"roads": ""}),
    "streets": (instances.streets, {"streets": "", "hourly": ""}),
    "tour": (instances.towns, {"links": ""}),
    "tree": (instances.towns, {"links": ""}),
}


@dataclass(frozen=True)
class Case:
    """`peer` is a baseline and its solver, or else options that tpdsl is run with once more."""

    model: str
    instance: str
    size: int
    question: str = ""
    peer: str = ""
    ends: tuple[int, ...] = ()


CASES = [
    Case("projects", "projects-100", 100, peer="series highs"),
    Case("assignment", "assignment-100", 100, SAFE, "dichotomy highs"),
    Case("portfolio", "port1", 31, peer="series scip_direct"),
    Case("projects", "projects-200", 200),
    Case("projects", "projects-200", 200, AT_95),
    Case("projects", "projects-750", 750),
    Case("projects", "projects-750", 750, "--jobs 2", "--jobs 1"),
    Case("roads", "chengdu", 6_000, SAFE, "dichotomy highs", (0, 1500)),
    Case("streets", "manhattan", 9_500, AT_95, "cone scip_direct", (100, 2244)),
    Case("roads", "grid-20000", 20_000, SAFE, ends=(0, 71**2 - 1)),
    Case("roads", "grid-200000", 200_000, SAFE, ends=(0, 224**2 - 1)),
    Case("tour", "towns-40", 40),
    Case("tree", "towns-40", 40, SAFE, "--solver highs"),
]


@dataclass(frozen=True)
class Measured:
    seconds: float
    megabytes: float
    answer: Any  # None if patience ran out


def measure(command: list[str], patience: float) -> Measured:
    """The best of three runs, or one run if it is long."""
    runs = [_measure_once(command, patience)]
    while len(runs) < 3 and runs[0].seconds < 10:
        runs.append(_measure_once(command, patience))
    return min(runs, key=lambda run: run.seconds)


def _measure_once(command: list[str], patience: float) -> Measured:
    jobs = int(command[command.index("--jobs") + 1]) if "--jobs" in command else 1
    cores = sorted(os.sched_getaffinity(0))[-jobs:]
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as complaints:
        began = time.perf_counter()
        process = subprocess.Popen(
            command,
            stdout=output,
            stderr=complaints,
            preexec_fn=lambda: os.sched_setaffinity(0, cores),
        )
        alarm = threading.Timer(patience, process.kill)
        alarm.start()
        _, status, usage = os.wait4(process.pid, 0)
        alarm.cancel()
        seconds = time.perf_counter() - began
        output.seek(0)
        complaints.seek(0)
        status *= os.waitstatus_to_exitcode(status) != INCOMPLETE or "--time-limit" not in command
        if status and seconds < patience:
            raise SystemExit(f"{' '.join(command)} failed:\n{complaints.read().decode()}")
        # A baseline's solver may print before the answer.
        answer = None if status else json.loads(re.split(rb"(?m)^(?={)", output.read())[-1])
    return Measured(seconds, usage.ru_maxrss / 1024, answer)


def costs_of(answer: Any) -> list[tuple[float, float]]:
    if "points" in answer:
        return list(answer["points"])
    sign = 1 if answer["sense"] == "minimize" else -1
    return [(sign * solution["mean"], solution["sd"]) for solution in answer["solutions"]]


def agree(ours: Any, theirs: Any, precision: float = 1e-9) -> bool:
    """Both sets of points promise the same target inside, and at the ends of, each interval."""
    quantiles = []
    for solution in ours["solutions"]:
        low, high = solution["quantile"]
        low = low if low is not None else min(high or 0, 0) * 2 - 100
        high = high if high is not None else max(low, 0) * 2 + 100
        quantiles += [low, (low + high) / 2, high]
    both = costs_of(ours), costs_of(theirs)
    scale = max(abs(mean) + sd for mean, sd in both[0])
    return all(
        math.isclose(
            *(min(mean + z * sd for mean, sd in points) for points in both),
            abs_tol=precision * scale * (1 + abs(z)),
        )
        for z in quantiles
    )


def tpdsl_run(model: Path, *options: str) -> list[str]:
    """Returns the command that solves `model` once, without the ten more solves of a holdout."""
    run = [sys.executable, "-m", "tpdsl", "run", str(model)]
    return [*run, "--format=json", "--folds=0", *options]


def prepared(case: Case, folder: Path | None, scratch: Path) -> tuple[list[str], Path, str]:
    """The command without its question, the stem of the instance's files, and the case's name."""
    generate, tables = MODELS[case.model]
    is_given = folder and all(
        (folder / f"{case.instance}{e}.csv").exists() for e in tables.values()
    )
    stem = (folder if folder and is_given else scratch) / case.instance
    if tables and not is_given:
        stem.parent.mkdir(exist_ok=True)
        generate(stem, case.size, np.random.default_rng(case.size))
    tpdsl = tpdsl_run(HERE / "models" / f"{case.model}.tpm")
    tpdsl += [f"--data={name}={stem}{end}.csv" for name, end in tables.items()]
    tpdsl += [f"--set={n}={e}" for n, e in zip(("origin", "destination"), case.ends, strict=False)]
    return tpdsl, stem, f"{case.model} {case.instance}{'' if is_given else '*'} {case.question}"


def run(case: Case, folder: Path | None, scratch: Path, patience: float) -> bool:
    tpdsl, stem, name = prepared(case, folder, scratch)
    ours = measure(tpdsl + case.question.split(), max(patience, 600))
    if not ours.answer:
        print(f"{case.instance}: no answer in {ours.seconds:.0f} s")
        return False
    counts = f"{len(ours.answer['solutions']):6}{ours.answer['subproblems']:7}"
    print(f"{name:50}{counts}{ours.seconds:9.2f}{ours.megabytes:6.0f}", end="  ", flush=True)
    if not case.peer:
        print()
        return True
    if case.peer.startswith("--"):
        question = "" if "--jobs" in case.peer else case.question
        command = tpdsl + f"{question} {case.peer}".split()
    else:
        command = [sys.executable, str(HERE / "baselines.py"), *case.peer.split(), case.model]
        command += [str(stem), *map(str, case.ends)]
    peer = measure(command, patience)
    is_same = not peer.answer or agree(ours.answer, peer.answer)
    solves = peer.answer["subproblems"] if peer.answer else ""
    verdict = "unfinished" if not peer.answer else "agree" if is_same else "DISAGREE"
    ratio = f"{'' if peer.answer else '>'}{peer.seconds / ours.seconds:.1f}x"
    print(f"{case.peer:28}{solves:7}{peer.seconds:9.2f}{peer.megabytes:6.0f}{ratio:>9}  {verdict}")
    return is_same


def arguments(description: str, patience: float = 120) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description.splitlines()[0])
    parser.add_argument("--instances", type=Path, help="a folder of public instances")
    parser.add_argument("--only", default="", help="a word in the model's or instance's name")
    parser.add_argument("--patience", type=float, default=patience, help="seconds for one baseline")
    compileall.compile_dir(HERE.parent / "tpdsl", quiet=1)
    compiling = "from tpdsl.solvers.kernel.loading import load; load()"
    subprocess.run([sys.executable, "-c", compiling], check=True)
    return parser.parse_args()


def main() -> int:
    options = arguments(__doc__)
    columns = f"{'solves':>7}{'seconds':>9}{'MB':>6}"
    print(f"{'case (* is generated)':50}{'found':>6}{columns}  {'peer':28}{columns}{'ratio':>9}")
    with tempfile.TemporaryDirectory() as scratch:
        chosen = [case for case in CASES if options.only in f"{case.model} {case.instance}"]
        verdicts = [
            run(case, options.instances, Path(scratch), options.patience) for case in chosen
        ]
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
