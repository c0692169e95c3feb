"""A few plans beside the whole frontier, and a sweep beside a run for each of its values.

    python benchmarks/deciding.py [--instances FOLDER] [--only WORD] [--patience SECONDS]

Whole processes on one core, or on as many as --jobs. Exits with 1 if any two answers disagree.
"""

import sys
from pathlib import Path

from dense import run_all
from solving import AT_95, Case, agree, costs_of, measure, prepared

SHARES = "--sweep share=0.3..0.75:0.05"
CASES = [
    Case("projects", "projects-750", 750, "--plans 5"),
    Case("assignment", "assignment-100", 100, "--plans 5"),
    Case("portfolio", "port5", 225, "--plans 3"),
    Case("holdings", "port2", 85, "--set count=10 --plans 3"),
    Case("projects", "projects-200", 200, f"{AT_95} {SHARES}"),
    Case("projects", "projects-750", 750, f"{AT_95} {SHARES}"),
    Case("projects", "projects-200", 200, f"--plans 5 {SHARES}"),
    Case("projects", "projects-200", 200, f"--plans 5 --jobs 2 {SHARES}"),
    Case("portfolio", "port4", 98, f"{AT_95} --sweep count=5..14"),
    Case(
        "streets", "manhattan", 9_500, f"{AT_95} --sweep destination=2240..2249", ends=(100, 2244)
    ),
]


def run(case: Case, folder: Path | None, scratch: Path, patience: float) -> bool:
    tpdsl, _, name = prepared(case, folder, scratch)
    ours = measure(tpdsl + case.question.split(), patience)
    if "sweep" in ours.answer:
        sweep, question = ours.answer["sweep"], case.question.partition(" --sweep")[0]
        tpdsl += question.replace("--jobs 2", "").split()
        peers = [measure([*tpdsl, f"--set={sweep['name']}={v}"], patience) for v in sweep["values"]]
        pairs = zip(ours.answer["results"], (peer.answer for peer in peers), strict=True)
        is_same = all(agree(a, b) or is_within_gap(a, b) for a, b in pairs)
    else:
        peers = [measure(tpdsl + case.question.partition("--plans")[0].split(), patience)]
        is_same = not peers[0].answer or is_within_gap(ours.answer, peers[0].answer)
    seconds = sum(peer.seconds for peer in peers)
    verdict = "unfinished" if not peers[0].answer else "agree" if is_same else "DISAGREE"
    print(f"{name:80}{ours.seconds:7.2f}{seconds:8.2f}{seconds / ours.seconds:6.1f}x  {verdict}")
    return is_same


def is_within_gap(few, other) -> bool:
    """Nothing in the other answer beats a plan by more than the gap."""
    return all(
        mean + z * sd - min(m + z * s for m, s in costs_of(other))
        <= few["gap"] + 1e-8 * (abs(mean) + sd)
        for (mean, sd), solution in zip(costs_of(few), few["solutions"], strict=True)
        for z in solution["quantile"]
    )


if __name__ == "__main__":
    sys.exit(run_all(CASES, run, __doc__))
