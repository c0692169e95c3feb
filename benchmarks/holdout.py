"""What ten folds cost beside the plain run, and how often a promise from a history comes true.

    python benchmarks/holdout.py [--seed N] [--draws N] [--prices FILE.csv]

Simulated histories are exactly normal, so the true chance of each promise is known. FILE has a row
of stock prices for each day. Each window of 250 days in it makes a promise for the next year.
"""

import argparse
import sys
import tempfile
import timeit
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from instances import write_csv
from numpy.random import Generator
from scipy import stats
from solving import HERE, measure

import tpdsl
from tpdsl.problem.sparse import Floats

LEVEL, ITEMS = 0.95, 50
MODEL = """set Days
set Items
param seen[Days, Items]
random gain[Items] ~ normal(samples = seen, {arguments})
var x[Items] {domain}
constraint total: sum(x[i] for i in Items) == {total}
maximize sum(gain[i] * x[i] for i in Items)
"""
PICK = partial(MODEL.format, domain="binary", total=10)
WEIGHTS = partial(MODEL.format, domain="real in 0..1", total=1)
ROW = MODEL.partition("constraint")[0].format(arguments="periods = 1", domain="real in 0..1") + (
    f"constraint loss: prob(sum(gain[i] * x[i] for i in Items) >= -0.3) >= {LEVEL}\n"
    "maximize sum(x[i] for i in Items)"
)


def market(rng: Generator, days: int) -> tuple[Floats, Floats, Floats]:
    """Return the true means and covariance of a market with one factor, and a history of it."""
    means, beta = rng.normal(0.002, 0.001, ITEMS), rng.uniform(0.5, 1.5, ITEMS)
    covariance = 0.015**2 * np.outer(beta, beta) + np.diag(rng.uniform(0.02, 0.05, ITEMS) ** 2)
    return means, covariance, rng.multivariate_normal(means, covariance, days)


def solved(text: str, history: Floats) -> tuple[tpdsl.Result, Floats]:
    result = tpdsl.loads(text, {"seen": pd.DataFrame(history)}).for_probability(LEVEL, folds=10)
    chosen = result.solutions[0].values["x"]
    return result, np.array([chosen.get((item,), 0) for item in range(history.shape[1])])


def promises(text: str, history: Floats) -> tuple[Floats, Floats]:
    """Return the plan, and its target in the sample and by the holdout."""
    result, x = solved(text, history)
    return x, np.array([result.solutions[0].target[0], result.holdout.target])


def simulated(rng: Generator, text: str, days: int, periods: int = 1) -> Floats:
    means, covariance, history = market(rng, days)
    x, targets = promises(text, history)
    return stats.norm.sf(targets, periods * means @ x, np.sqrt(periods * x @ covariance @ x))


def real(prices: Path) -> Iterator[Floats]:
    gains = pd.read_csv(prices, index_col=0).pct_change(fill_method=None).to_numpy()[1:]
    for start in range(0, len(gains) - 502, 126):
        window = gains[start : start + 502]
        window = window[:, ~np.isnan(window).any(axis=0)]
        x, targets = promises(WEIGHTS(arguments="periods = 252"), window[:250])
        yield window[250:].sum(axis=0) @ x >= targets


def chance_row(rng: Generator) -> tuple[float, float]:
    """Return the true probability of the row, and what the holdout says that it is."""
    means, covariance, history = market(rng, 60)
    result, x = solved(ROW, history)
    true = stats.norm.sf(-0.3, means @ x, np.sqrt(x @ covariance @ x))
    return true, result.holdout.chances["loss"][()]


def print_coverage(rng: Generator, draws: int, prices: Path | None) -> None:
    cases = {
        "10 of 50, from 30 days": (PICK(arguments="periods = 1"), 30),
        "50 weights, from 60 days": (WEIGHTS(arguments="periods = 1"), 60),
        "the same, shrunk": (WEIGHTS(arguments="shrink = true"), 60),
        "50 weights, 52 periods from 250": (WEIGHTS(arguments="periods = 52"), 250, 52),
    }
    held = {name: [simulated(rng, *case) for _ in range(draws)] for name, case in cases.items()}
    if prices:
        held["real stocks, a year from 250 days"] = list(real(prices))
    for name, shares in held.items():
        plain, checked = np.mean(shares, axis=0)
        print(f"{name:36}in-sample {plain:.3f}   holdout {checked:.3f}   {len(shares)} histories")
    true, said = np.mean([chance_row(rng) for _ in range(draws)], axis=0)
    print(f"a chance row at {LEVEL} holds with {true:.3f}, and its holdout says {said:.3f}")


def print_cost(name: str, model: Path, data: dict[str, Path]) -> None:
    command = [sys.executable, "-m", "tpdsl", "run", str(model), "--format=json"]
    command += [f"--probability={LEVEL}", *(f"--data={n}={path}" for n, path in data.items())]
    ask = partial(tpdsl.load(model, data).for_probability, LEVEL)
    whole = [measure([*command, f"--folds={folds}"], 600).seconds for folds in (0, 10)]
    alone = [min(timeit.repeat(partial(ask, folds=folds), number=1)) for folds in (0, 10)]
    for what, (plain, folded) in ("the command", whole), ("solving alone", alone):
        print(f"{name:20}{what:16}{plain:8.3f} s{folded:8.3f} s{folded / plain:6.1f}x")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--draws", type=int, default=100, help="histories of each simulated kind")
    parser.add_argument("--prices", type=Path, help="a table of real daily prices")
    options = parser.parse_args()
    rng = np.random.default_rng(options.seed)
    print_cost("weights", HERE.parent / "models" / "weights.tpm", {})
    with tempfile.TemporaryDirectory() as scratch:
        model, table = Path(scratch, "pick.tpm"), Path(scratch, "seen.csv")
        model.write_text(PICK(arguments="periods = 1"))
        header = ",".join(["day", *(f"S{item}" for item in range(ITEMS))])
        write_csv(table, header, ((n, *row) for n, row in enumerate(market(rng, 30)[2], 1)))
        print_cost("10 of 50", model, {"seen": table})
    print_coverage(rng, options.draws, options.prices)


if __name__ == "__main__":
    main()
