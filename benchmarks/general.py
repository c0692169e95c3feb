"""General mixed-integer models with uncertain costs: tpdsl beside a plain call of SCIP or HiGHS.

    python benchmarks/general.py [--instances FOLDER] [--only WORD] [--patience SECONDS]

The models are the files FOLDER/miplib/*.mps.gz, or else the seeded ones of programs.py. There are
three races, and WORD selects rows by their race, their model, or both as in "own bell5".

own      Each cost has an sd of 10% to 50% of its size. The peer is one cone in SCIP, at p = 0.95.
shared   The costs also share three factors.
none     At p = 0.5 the risk plays no part, and the peer is HiGHS on the plain model.

Times are processor seconds, without imports and reading, and each solve is stopped at --patience.
It exits with 1 if tpdsl is behind on any model, or if its mean speed is below the race's goal.
"""

import json
import math
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

import programs
from solving import HERE, arguments

START_UP = 0.1  # These seconds are added to both times, so that tiny ones do not sway the mean.


class Race(NamedTuple):
    """`goal` is the least geometric mean of the peer's time over tpdsl's."""

    risk: str
    peer: str
    probability: float
    goal: float


class Finish(NamedTuple):
    """`target` is infinite if no plan was found."""

    status: str
    target: float
    seconds: float

    @property
    def is_proven(self) -> bool:
        return self.status == "optimal"

    def __str__(self) -> str:
        return f"{self.status[:10]:10}{self.seconds:7.2f} s  {self.target:<14.9g}"


RACES = [
    Race("own", "scip", 0.95, 3),
    Race("shared", "scip", 0.95, 3),
    Race("none", "highs", 0.5, 0.7),
]


def finish(racer: str, path: Path, race: Race, patience: float) -> Finish:
    """Runs one solve in a process of its own, on one core."""
    words = HERE / "racers.py", racer, path, race.risk, race.probability, patience
    core = max(os.sched_getaffinity(0))
    done = subprocess.run(
        [sys.executable, *map(str, words)],
        stdout=subprocess.PIPE,
        check=True,
        preexec_fn=lambda: os.sched_setaffinity(0, [core]),
    )
    return Finish(**json.loads(done.stdout.splitlines()[-1]))


def is_behind(ours: Finish, theirs: Finish) -> bool:
    """tpdsl is behind if its plan is worse, or if the peer has a proof in under half its time.

    An unproven plan may be worse by 0.01%, and a time of up to two seconds is never too long.
    """
    tolerance = (1e-6 if ours.is_proven else 1e-4) * abs(theirs.target)
    is_slow = theirs.is_proven and ours.seconds > max(2 * theirs.seconds, 2)
    return is_slow or ours.target > theirs.target + tolerance


def run(race: Race, paths: dict[str, Path], patience: float) -> bool:
    behind, ratios, our_proofs, their_proofs = [], [], 0, 0
    for name, path in paths.items():
        ours, theirs = (finish(racer, path, race, patience) for racer in ("tpdsl", race.peer))
        print(f"{race.risk:8}{name:14}tpdsl {ours}{race.peer} {theirs}".rstrip(), flush=True)
        our_proofs += ours.is_proven
        their_proofs += theirs.is_proven
        if ours.is_proven or theirs.is_proven:
            ratios.append((theirs.seconds + START_UP) / (ours.seconds + START_UP))
        if is_behind(ours, theirs):
            behind.append(name)
    speed = geometric_mean(ratios) if ratios else math.nan
    print(
        f"{race.risk}: {our_proofs} proofs to {race.peer}'s {their_proofs}, "
        f"{speed:.2f} times its speed where either has one (the goal is {race.goal}), "
        f"behind on {', '.join(behind) or 'none'}\n"
    )
    return not behind and not speed < race.goal


def model_files(folder: Path | None, scratch: Path) -> dict[str, Path]:
    """Returns the files by name. As in the other benchmarks, a generated one has a star."""
    given = sorted(folder.glob("miplib/*.mps.gz")) if folder else []
    star = "" if given else "*"
    return {path.name.split(".")[0] + star: path for path in given or programs.write_all(scratch)}


def main() -> int:
    options, verdicts = arguments(__doc__, patience=30), []
    with tempfile.TemporaryDirectory() as scratch:
        paths = model_files(options.instances, Path(scratch))
        for race in RACES:
            chosen = {n: path for n, path in paths.items() if options.only in f"{race.risk} {n}"}
            if chosen:
                verdicts.append(run(race, chosen, options.patience))
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
