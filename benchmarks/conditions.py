"""Models that are written with conditions, each beside its twin that is linearised by hand.

    python benchmarks/conditions.py [--instances FOLDER] [--only WORD] [--patience SECONDS]

It times whole processes on one core, and exits with 1 if the answers of two twins differ. Then it
gives the processor time in which 100,000 implications are grounded, beside as many plain rows.
"""

import math
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import grounding
from solving import AT_95, HERE, Case, arguments, measure, prepared, tpdsl_run

MODELS, TWINS = HERE / "models", HERE / "models" / "twins"
PRECISION = 1e-6
MANY = """set Items = 1..100_000
random cost[Items] ~ normal(mean = 2, sd = 1)
var make[Items] real in 0..50
var work[Items] binary
var open[Items] binary
constraint rule[i in Items]: {rule}
minimize sum(cost[i] * make[i] + work[i] + open[i] for i in Items)
"""
RULES = {
    "work[i] => open[i]": "work[i] <= open[i]",
    "make[i] > 0 => work[i]": "make[i] <= 50 * work[i]",
    "work[i] => make[i] >= 5": "make[i] >= 5 * work[i]",
}


def twins(folder: Path | None, scratch: Path) -> Iterator[tuple[str, Path, Path, list[str]]]:
    """Yield a name, the model, its twin, and the options for both."""
    for instance, size, options in [
        ("port2", 85, f"{AT_95} --set count=10"),
        ("port3", 89, "--probability 0.7 --set count=8"),
        ("port4", 98, "--probability 0.7 --set count=8"),
    ]:
        command, _, name = prepared(Case("holdings", instance, size, options), folder, scratch)
        data = [word for word in command if word.startswith("--data")]
        yield name, TWINS / "holdings.tpm", MODELS / "holdings.tpm", data + options.split()
    by_hand = MODELS / "cliffs" / "lot-sizing" / "model.tpm"
    for options in (f"--probability {level}" for level in (0.7, 0.8, 0.9, 0.95)):
        yield f"lot-sizing {options}", TWINS / "lot-sizing.tpm", by_hand, options.split()
    for options in (f"{AT_95} --set shift={shift}" for shift in range(6)):
        pair = TWINS / "sequencing.tpm", TWINS / "sequencing-by-hand.tpm"
        yield f"sequencing {options}", *pair, options.split()


def race(name: str, plain: Path, by_hand: Path, options: list[str], patience: float) -> bool:
    ours, theirs = (measure(tpdsl_run(model, *options), patience) for model in (plain, by_hand))
    targets = [each.answer["solutions"][0]["target"][0] for each in (ours, theirs) if each.answer]
    is_same = math.isclose(targets[0], targets[-1], rel_tol=PRECISION) if targets else True
    verdict = "" if len(targets) == 2 and is_same else "  stopped" if is_same else "  DIFFERENT"
    print_row(name, ours.seconds, theirs.seconds, verdict)
    return is_same


def print_row(name: str, seconds: float, by_hand: float, verdict: str = "") -> None:
    print(f"{name:56}{seconds:7.2f} s{by_hand:7.2f} s{seconds / by_hand:6.2f}{verdict}", flush=True)


def main() -> int:
    options = arguments(__doc__)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        chosen = [case for case in twins(options.instances, scratch) if options.only in case[0]]
        verdicts = [race(*case, options.patience) for case in chosen]
        for pair in RULES.items() if options.only in "grounding" else ():
            times = [grounding.measure(scratch, MANY.format(rule=rule), [])[0] for rule in pair]
            print_row(f"grounding {pair[0]}", *times)
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
