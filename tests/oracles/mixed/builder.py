"""Adds seeded columns and rows to a Model, around a planted solution that keeps it feasible."""

import math

from tests.oracles.mixed.model import REAL, Column, Model, Row


class Builder:
    """`size` multiplies the number of things in a model, and `twists` names its awkward features.

    `money` is the unit of costs, `amount` is that of real variables, and `excess` is how many times
    larger a big M is than it need be.
    """

    def __init__(self, rng, size):
        self.rng, self.size, self.twists = rng, size, []
        self.money = 10.0 ** self.whole(-3, 7)
        self.amount, self.excess = self.pick(1, 1, 1e3, 1e6), self.pick(1, 1, 1e3, 1e6)
        self.model = Model(sign=self.pick(1, -1))
        self.columns = self.model.columns

    def pick(self, *options):
        return options[self.rng.integers(len(options))]

    def some(self, items, count):
        """Returns `count` different items in order, or all of them if there are fewer."""
        return sorted(self.rng.choice(list(items), min(count, len(items)), replace=False).tolist())

    def happens(self, probability):
        return self.rng.random() < probability

    def decimal(self, least, most):
        return round(float(self.rng.uniform(least, most)), 2)

    def whole(self, least, most):
        return int(self.rng.integers(least, most + 1))

    def scaled(self, count):
        """Returns the count at this model's size, but no less than 2 unless it was less already."""
        return max(round(count * self.size), min(count, 2))

    def count(self, least, most):
        """Draws a number of things, which lies between the limits at size 1."""
        return self.scaled(self.whole(least, most))

    def planted(self, terms):
        """Returns the value of the terms at the planted solution."""
        return sum(coefficient * self.columns[j].planted for j, coefficient in terms.items())

    def column(self, name, kind, planted, cost, lower=0, upper=1):
        """Adds a column, and returns its number."""
        unit = 1
        if kind == REAL:
            unit = 10.0 ** self.whole(-3, 6) if "units" in self.twists else self.amount
            if "loose" in self.twists and self.happens(0.6):
                upper = math.inf
        if "ties" in self.twists and abs(cost) > 1:
            cost = 2 * round(cost / 2)
        number = len(self.columns)
        self.columns.append(Column(f"{name}{number}", kind, lower, upper, planted, cost, unit))
        return number

    def row(self, terms, relation, side=None, unit=None, excess=None):
        """Adds a row. Without a side, it gets one that the planted solution meets."""
        slack = {"<=": 1, ">=": -1, "==": 0}[relation] * self.decimal(0, 2)
        if side is None:
            side = round(self.planted(terms) + slack, 6)
        unit = unit or max(self.columns[j].unit for j in terms)
        self.model.rows.append(Row(terms, relation, side, unit, excess or {}))

    def link(self, j, switch, least=0):
        """Makes column j zero while the binary `switch` is off, and at least `least` otherwise."""
        column, excess = self.columns[j], {switch: self.excess}
        if column.upper == math.inf:
            column.upper = self.pick(30, 300)
        self.row({j: 1, switch: -column.upper}, "<=", 0, excess=excess)
        if least:
            self.row({j: 1, switch: -least}, ">=", 0)
        elif column.lower < 0:
            self.row({j: 1, switch: -column.lower}, ">=", 0, excess=excess)
        if self.excess == 1 and self.happens(0.5):
            column.hides_upper = True

    def budgets(self, columns, count):
        """Adds `count` inequalities, each with positive weights on half or more of the columns."""
        for _ in range(count):
            chosen = self.some(columns, self.whole(len(columns) // 2, len(columns)))
            terms = {j: self.decimal(1, 9) for j in chosen}
            self.row(terms, self.pick("<=", "<=", ">="), unit=self.pick(1, self.money))
