"""Compare tpdsl with enumeration on seeded models at real scales, for as long as you like.

    python -m fuzz.hunt SEED COUNT [--solver NAME]... [--items N] [--as-if-large] [--kernel]
    python -m fuzz.hunt SEED COUNT [--solver NAME]... --reals
    python -m fuzz.hunt SEED COUNT [--solver NAME]... --chances integers|reals|bins [--as-if-large]
    python -m fuzz.hunt SEED COUNT [--solver NAME]... --mixed [--size X] [--as-if-large] [--kernel]
    python -m fuzz.hunt SEED COUNT [--solver NAME]... --logic integers|reals [--as-if-large]
    python -m fuzz.hunt SEED COUNT [--solver NAME]... --sums shortages|joints [--as-if-large]

Model k has the seed SEED + k. Exits with 1 if any answer is wrong or any run fails.

--as-if-large all but turns enumeration off, so that small models take the path of large ones.
For --reals the oracle solves a cone program in Clarabel for each choice of the integers or, below
one half, lists its vertices. With --chances reals it finds only local optima below one half.
For --logic it evaluates random expression trees on every choice, or on a grid of the reals.
For --sums it enumerates the integers, and finds local optima of the reals with SLSQP.
For --mixed it is Gurobi's cone program, and seeds from 10000 on add awkward data to the models.
"""

import argparse
import sys
from collections import Counter
from functools import partial
from pathlib import Path

import tpdsl
from tests.oracles import chances, cones, logic, sums
from tests.oracles.forcing import force_kernel
from tests.oracles.mixed import cases, judge
from tests.oracles.real_scales import hunt, real_case
from tpdsl.solvers.guard import region
from tpdsl.solvers.reductions import chords


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("seed", type=int)
    parser.add_argument("count", type=int)
    parser.add_argument("--solver", action="append", help="they take turns; auto, highs and scip")
    parser.add_argument("--items", type=int, default=10, help="binaries in a model")
    parser.add_argument("--seconds", type=float, default=10, help="for one question")
    parser.add_argument("--as-if-large", action="store_true", help="enumerate next to nothing")
    parser.add_argument("--kernel", action="store_true", help="as if large, on the kernel alone")
    parser.add_argument("--reals", action="store_true", help="randoms multiply real variables")
    parser.add_argument("--chances", choices=chances.FAMILIES, help="with chance constraints")
    parser.add_argument("--logic", choices=logic.FAMILIES, help="conditions and piecewise terms")
    parser.add_argument("--sums", choices=sums.FAMILIES, help="expected shortages or joint chances")
    parser.add_argument("--mixed", action="store_true", help="larger models that combine features")
    parser.add_argument("--size", type=float, default=1, help="scales the models of --mixed")
    parser.add_argument("--keep", type=Path, help="a folder for the models that are reported")
    options = parser.parse_args()
    if options.kernel:
        force_kernel(setattr)
        options.solver = ["auto"]
    if options.as_if_large:
        region.MOST_CHOICES = region.MOST_CHOICES_IN_PART = 16
        chords.FEWEST_BINARIES = 2
    draw, ask = (
        (cones.draw, cones.hunt)
        if options.reals
        else (partial(real_case, count=options.items), hunt)
    )
    draw, ask = chances.FAMILIES.get(options.chances, (draw, ask))
    draw, ask = logic.FAMILIES.get(options.logic, (draw, ask))
    draw, ask = sums.FAMILIES.get(options.sums, (draw, ask))
    if options.mixed:
        draw, ask = partial(cases.draw, size=options.size), judge.hunt
    solvers, counts = options.solver or ["auto", "highs", "scip"], Counter[str]()
    for seed in range(options.seed, options.seed + options.count):
        case, solver = draw(seed), solvers[seed % len(solvers)]
        try:
            faults, is_finished = ask(case, seed, solver=solver, time_limit=options.seconds)
            verdict = "wrong" if faults else "right" if is_finished else "unfinished"
        except tpdsl.Error as error:
            faults, verdict = [str(error)], "failed"
        counts[verdict] += 1
        if verdict != "right":
            print(seed, verdict, solver, *getattr(case, "family", ()), *faults[:1], flush=True)
            if options.keep:
                (options.keep / f"{seed}.tpm").write_text(case.text)
    print(", ".join(f"{count} {verdict}" for verdict, count in counts.most_common()))
    return int(bool(counts["wrong"] or counts["failed"]))


if __name__ == "__main__":
    sys.exit(main())
