"""Seeded models of random expression trees, each with a function that evaluates it directly.

A tree is a text and a function of the variables' values, in exact fractions. It shares no code
with the compiler.
"""

import math
import operator
import random
import traceback
from fractions import Fraction
from functools import partial
from itertools import pairwise, product
from statistics import NormalDist
from typing import NamedTuple

import pytest

import tpdsl
from tests.oracles.brute import Truth

SIGNS = {
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
    "==": operator.eq, "!=": operator.ne,
}  # fmt: skip


class Tree(NamedTuple):
    text: str
    value: object


class Outside(Exception):
    """The amount of a piecewise is outside its xs."""


class Unfinished(AssertionError):
    """The run was stopped, or it stalled."""


def _decimal(number):
    return f"{float(number):g}"


class LogicCase:
    """With `reals`, the amounts are real variables, and the choices listed are a grid."""

    def __init__(self, seed, reals=False):
        self.rng, self.reals = random.Random(seed), reals
        rng = self.rng
        self.ranges = {f"b{k}": (0, 1) for k in range(rng.randint(1, 3))}
        self.binaries = list(self.ranges)
        for k in range(2 if reals else rng.randint(1, 3)):
            low = rng.choice([0, 0, 0, -2, 1])
            self.ranges[f"n{k}"] = low, low + rng.randint(2, 4)
        self.lines, self.jumps, self._lets = [], [], {True: [], False: []}
        for name, (low, high) in self.ranges.items():
            self._declare(name, low, high)
        for k in range(rng.randint(0, 2)):
            is_condition = rng.random() < 0.5
            tree = self.condition(2) if is_condition else self.amount(2)
            self.lines.append(f"let named{k} = {tree.text}")
            self._lets[is_condition].append(Tree(f"named{k}", tree.value))
        self._everywhere = [tree for trees in self._lets.values() for tree in trees]
        self.rules = [self._rule() for _ in range(rng.randint(0, 3))]
        self.lines += [f"constraint c{k}: {rule.text}" for k, rule in enumerate(self.rules)]
        self._costs()
        self.output = self.amount(2)
        self.lines.append(f"output shown = {self.output.text}")
        self.text = "\n".join(self.lines) + "\n"

    def _declare(self, name, low, high):
        domain = "binary" if name in self.binaries else "real" if self.reals else "integer"
        if domain == "binary":
            self.lines.append(f"var {name} binary")
        elif self.rng.random() < 0.7:
            self.lines.append(f"var {name} {domain} in {low}..{high}")
        else:
            self.lines += [
                f"var {name} {domain}",
                f"constraint {name}_in: {low} <= {name} <= {high}",
            ]

    def _rule(self):
        """Most rules that nothing meets are drawn again."""
        for _ in range(5):
            jumps, rule = len(self.jumps), self.condition(self.rng.randint(1, 3))
            if jumps < len(self.jumps) or any(map(self._safely(rule), self._grid())):
                break
        return rule

    def _safely(self, rule):
        def holds(x):
            try:
                return rule.value(x | dict.fromkeys(self.jumps, 0))
            except Outside:
                return False

        return holds

    def _costs(self):
        rng, self.terms, parts = self.rng, [], []
        self.sense = rng.choice(["minimize", "maximize"])
        count = rng.randint(1, 3)
        self.moments = [(rng.randint(-6, 9), rng.randint(1, 5)) for _ in range(count)]
        for k, (mean, sd) in enumerate(self.moments):
            self.lines.append(f"random r{k} ~ normal(mean = {mean}, sd = {sd})")
        for k in [*range(count), *(rng.randrange(-1, count) for _ in range(rng.randint(0, 2)))]:
            tree = self.amount(rng.randint(0, 2))
            self.terms.append((k, tree))
            parts.append(f"{f'r{k}' if k >= 0 else 1} * {tree.text}")
        self.lines.append(f"{self.sense} {' + '.join(parts)}")
        self.chance = None
        if rng.random() < 0.25:
            tree, limit = self.amount(2), rng.randint(5, 40)
            self.chance = tree, limit
            self.lines.append(f"constraint safe: prob(r0 * {tree.text} <= {limit}) >= 0.9")

    def _number(self):
        rng = self.rng
        whole = Fraction(rng.choice([-3, -2, -1, 1, 1, 2, 3, 4]))
        return whole if rng.random() < 0.75 else whole / rng.choice([2, 4, 10])

    def _variable(self, names):
        name = self.rng.choice(names)
        return Tree(name, lambda x: x[name])

    def amount(self, depth):
        rng = self.rng
        kind = rng.choice(["sum", "sum", "abs", "extreme", "piecewise", "product", "condition"])
        if depth == 0:
            if self._lets[False] and rng.random() < 0.3:
                return rng.choice(self._lets[False])
            return self._variable([*self.ranges, *list(self.ranges)[len(self.binaries) :]])
        if kind == "condition":
            return self.condition(depth - 1)
        one, other = self._line(depth - 1), self._line(rng.randrange(depth))
        if kind == "sum":
            return Tree(f"({one.text} - {other.text})", lambda x: one.value(x) - other.value(x))
        if kind == "abs":
            return Tree(
                f"abs({one.text} + 0 * {other.text})", _both(one, other, lambda a, _: abs(a))
            )
        if kind == "piecewise":
            return self._piecewise(one, other)
        if kind == "product":
            switch = self.condition(depth - 1)
            text = f"({switch.text} * ({one.text} + {other.text}))"
            return Tree(text, lambda x: switch.value(x) * (one.value(x) + other.value(x)))
        pick, floor = rng.choice([min, max]), rng.choice([None, None, 0, 2])
        text = f"{pick.__name__}({one.text}, {other.text}{'' if floor is None else f', {floor}'})"
        return Tree(text, _both(one, other, lambda a, b: pick(a, b, a if floor is None else floor)))

    def _line(self, depth):
        tree, scale, shift = self.amount(depth), self._number(), self._number()
        if self.rng.random() < 0.4:
            return tree
        text = f"({_decimal(scale)} * {tree.text} + {_decimal(shift)})"
        return Tree(text, lambda x: scale * tree.value(x) + shift)

    def _piecewise(self, one, other):
        rng, side = self.rng, f"side{len(self.jumps)}"
        xs = [rng.choice([-40, -40, -1]), *sorted(rng.sample(range(5), 2)), rng.choice([5, 40, 40])]
        if rng.random() < 0.4 and len(self.jumps) < 2:
            at = rng.randrange(4)
            xs.insert(at, xs[at])
            self.jumps.append(side)
        points = [(x, rng.randint(-5, 9) + x // 8) for x in xs]

        def value(x):
            amount = one.value(x)
            ys = [y for at, y in points if at == amount]
            if ys:
                return ys[-x.get(side, 0)] + other.value(x)
            for (start, low), (end, high) in pairwise(points):
                if start < amount < end:
                    return (
                        low + (amount - start) * Fraction(high - low, end - start) + other.value(x)
                    )
            raise Outside

        return Tree(
            f"(piecewise({one.text}, {xs}, {[y for _, y in points]}) + {other.text})", value
        )

    def condition(self, depth):
        rng = self.rng
        if depth == 0 and self._lets[True] and rng.random() < 0.3:
            return rng.choice(self._lets[True])
        if depth == 0 and rng.random() < 0.5:
            return self._variable(self.binaries)
        kind = rng.choice(
            ["compare", "compare", "not", "and", "or", "or", "=>", "=>", "<=>", "loop"]
        )
        if depth == 0 or kind == "compare":
            one, sign = self._line(max(depth - 1, 0)), rng.choice([*SIGNS, "<=", ">="])
            limit = Fraction(rng.randint(0, 3))
            other = self.amount(0) if rng.random() < 0.3 else Tree(str(limit), lambda x: limit)
            return Tree(f"({one.text} {sign} {other.text})", _both(one, other, SIGNS[sign]))
        one = self.condition(depth - 1)
        if kind == "not":
            return Tree(f"(not {one.text})", lambda x: not one.value(x))
        other = self.condition(rng.randrange(depth))
        if kind == "loop":
            join = rng.choice([all, any])
            item = f"{one.text} if k{depth} == 1 else {other.text}"
            text = f"{join.__name__}({item} for k{depth} in 1..2)"
            return Tree(text, _both(one, other, lambda a, b: join([a, b])))
        joins = {
            "and": lambda a, b: bool(a and b),
            "or": lambda a, b: bool(a or b),
            "=>": lambda a, b: bool(b or not a),
            "<=>": lambda a, b: bool(a) == bool(b),
        }
        return Tree(f"({one.text} {kind} {other.text})", _both(one, other, joins[kind]))

    def _grid(self):
        def values(name, low, high):
            steps = 2 if self.reals and name not in self.binaries else 1
            return [Fraction(k, steps) for k in range(low * steps, high * steps + 1)]

        every = product(*(values(name, *ends) for name, ends in self.ranges.items()))
        return [dict(zip(self.ranges, choice, strict=True)) for choice in every]

    def outcomes(self, choice):
        """Yield the mean, the variance and the output at each feasible side of the jumps."""
        for sides in product([0, 1], repeat=len(self.jumps)):
            x = choice | dict(zip(self.jumps, sides, strict=True))
            weights = [Fraction(0)] * (len(self.moments) + 1)
            try:
                for named in self._everywhere:
                    named.value(x)
                for k, tree in self.terms:
                    weights[k] += tree.value(x)
                holds, shown = all([rule.value(x) for rule in self.rules]), self.output.value(x)  # noqa: C419
                if self.chance:
                    weight, (mean, sd) = self.chance[0].value(x), self.moments[0]
                    reach = weight * mean + NormalDist().inv_cdf(0.9) * sd * abs(weight)
                    holds &= reach <= self.chance[1] + 1e-7 * self.reals
            except Outside:
                continue
            if holds:
                pairs = list(zip(weights, self.moments, strict=False))
                mean = weights[-1] + sum(w * mean for w, (mean, _) in pairs)
                yield mean, sum((w * sd) ** 2 for w, (_, sd) in pairs), shown

    def truth(self):
        points = [found[:2] for choice in self._grid() for found in self.outcomes(choice)]
        return Truth(points, self.sense)

    def check_solution(self, solution):
        """Its figures must be those that its own variables give."""
        values = {name: solution.values[name].get((), 0) for name in self.ranges}
        choice = {name: Fraction(value).limit_denominator(10**5) for name, value in values.items()}
        if any(abs(choice[name] - values[name]) > 1e-12 for name in values):
            return  # it is on no boundary that fractions could tell
        figures = solution.mean, solution.sd, solution.outputs["shown"][()].mean
        possible = [(m, math.sqrt(v), float(shown)) for m, v, shown in self.outcomes(choice)]
        assert any(figures == pytest.approx(one, rel=1e-7, abs=1e-7) for one in possible), values


def _both(one, other, join):
    return lambda x: join(one.value(x), other.value(x))


def check_integers(seed, **options):
    """Compare the whole frontier with that of every choice. Return the status."""
    case = LogicCase(seed)
    model, truth = tpdsl.loads(case.text), case.truth()
    result = model.frontier(**options)
    if result.status == "incomplete":
        raise Unfinished(result.message)
    assert result.status == ("optimal" if truth.points else "infeasible")
    found = [figure for one in result.solutions for figure in (truth.sign * one.mean, one.sd)]
    assert found == pytest.approx([figure for one in truth.hull for figure in one[:2]], abs=1e-8)
    for solution in result.solutions:
        case.check_solution(solution)
    for choice in case.rng.sample(case._grid(), 4):
        judged = model.evaluate({name: int(value) for name, value in choice.items()})
        means = [float(mean) for mean, *_ in case.outcomes(choice)]
        if not case.jumps or not means:
            assert (not judged.violations) == bool(means), choice
        if not judged.violations:
            assert any(judged.mean == pytest.approx(mean, abs=1e-9) for mean in means), choice
    return result.status


def check_reals(seed, probability=0.9, **options):
    """The answer must be true of its own variables, and no point of a grid may beat it."""
    case = LogicCase(seed, reals=True)
    try:
        result = tpdsl.loads(case.text).for_probability(probability, **options)
    except tpdsl.InputError as error:
        if error.diagnostics[0].code != "strict-on-reals":
            raise
        return "refused"
    except tpdsl.SolverError as error:
        if "to hold strictly" not in str(error):
            raise
        return "on a boundary"
    if result.status == "incomplete":
        raise Unfinished(result.message)
    truth, z = case.truth(), NormalDist().inv_cdf(probability)
    assert result.status == "optimal" or (result.status == "infeasible" and not truth.points)
    for solution in result.solutions:
        case.check_solution(solution)
        if truth.points:
            best = truth.best_cost(z)
            assert truth.sign * solution.mean + z * solution.sd <= best + 1e-6 * (1 + abs(best))
    return result.status


def hunt(case, seed, **options):
    """Return the faults of one model, and whether it was finished, as `fuzz/hunt.py` wants them."""
    try:
        if case.reals:
            check_reals(seed, case.rng.choice([0.3, 0.5, 0.9, 0.99]), **options)
        else:
            check_integers(seed, **options)
    except Unfinished:
        return [], False
    except AssertionError as error:
        return [traceback.extract_tb(error.__traceback__)[-1].line], True
    return [], True


FAMILIES = {"integers": (LogicCase, hunt), "reals": (partial(LogicCase, reals=True), hunt)}
