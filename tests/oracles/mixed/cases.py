"""Seeded models, too large to enumerate, that combine integers, reals, risks and chance rows."""

import math
from typing import NamedTuple

import numpy as np

from tests.oracles.mixed.builder import Builder
from tests.oracles.mixed.families import FAMILIES
from tests.oracles.mixed.model import REAL, Model, Total
from tests.oracles.mixed.risks import RISKS, add_chance, joined, random_coefficients
from tests.oracles.mixed.text import text_of

# A twist is one of the awkward things that real data has.
TWISTS = {
    "units": "Each real variable has its own unit.",
    "soft": "Some rows can be broken at a huge price.",
    "loose": "Many real variables have no tight upper bound.",
    "ties": "Costs are even numbers, and equal costs have equal sds.",
    "hedge": "Covariances have rank 1 or 2, so a solution's sd can be 0.",
    "riskless": "Some sds are 0.",
    "faint": "The risk is tiny or huge beside the means.",
    "extreme": "Probabilities are near 0.5 or 1.",
    "redundant": "One equation is the sum of two others.",
}
FIRST_TWISTED_SEED = 10_000
LEAST_PENALTY = 100


class Case(NamedTuple):
    """A model and its question. `family` holds the words that describe it in a report.

    If `asks_target`, tpdsl is given the best target at the probability, and not the probability.
    Both questions have the same answer.
    """

    model: Model
    text: str
    probability: float
    asks_target: bool
    family: tuple[str, ...]


def draw(seed, size=1.0, twists=None):
    """Returns the case of this seed. The families take turns, and have 15 to 80 columns at size 1.

    Unless `twists` names them, seeds from 10,000 on get one to three twists, and lower ones none.
    """
    b, family = Builder(np.random.default_rng(seed), size), FAMILIES[seed % len(FAMILIES)]
    if twists is None:
        twists = b.some(TWISTS, b.whole(1, 3)) if seed >= FIRST_TWISTED_SEED else []
    b.twists = twists
    family(b)
    _twist_rows(b)
    probability, risk = b.pick(0.55, 0.7, 0.8, 0.9, 0.95, 0.99, 0.999), b.pick(*RISKS)
    risky_kinds = b.pick("BIR", "BIR", "BI", "BI", "R", "IR")
    if "extreme" in twists:
        probability = b.pick(0.5001, 0.51, 0.999999)
    costs = _set_objective(b, risk, risky_kinds)
    chances = [add_chance(b, costs) for _ in range(b.pick(0, 0, 1, 1, 2, 3))]
    words = family.__name__, risk, *chances, *twists
    return Case(b.model, text_of(b.model), probability, b.happens(0.2), words)


def _twist_rows(b):
    rows = b.model.rows
    long = [k for k, row in enumerate(rows) if len(row.terms) > 2]
    equations = [k for k in long if rows[k].relation == "=="]
    if "redundant" in b.twists and len(equations) > 1:
        one, other = (rows[k] for k in b.some(equations, 2))
        terms = {j: one.terms.get(j, 0) + other.terms.get(j, 0) for j in one.terms | other.terms}
        b.row(terms, "==", one.side + other.side)
    if "soft" in b.twists:
        for k in b.some(long, 3):
            unmet = b.column("unmet", REAL, 0, LEAST_PENALTY * 10 ** b.whole(0, 3), 0, math.inf)
            rows[k].terms[unmet] = -1 if rows[k].relation == "<=" else 1


def _set_objective(b, risk, risky_kinds):
    """Makes most costs of these kinds of column random, and returns their risky terms by column."""
    costs = {j: b.model.sign * column.cost for j, column in enumerate(b.columns) if column.cost}
    risky = [
        j
        for j in costs
        if b.columns[j].kind in risky_kinds and b.happens(0.9) and b.columns[j].cost < LEAST_PENALTY
    ] or list(costs)
    means = [costs[j] for j in risky]
    parts, overhead = random_coefficients(b, risk, risky, means, b.money, b.pick(0.1, 0.3, 0.8)), {}
    if b.happens(0.2):
        overhead = random_coefficients(b, "independent", [None], [20], b.money, 0.3)
    certain = {j: cost for j, cost in costs.items() if j not in parts}
    b.model.objective = Total(certain, joined(parts | overhead), b.money)
    return parts
