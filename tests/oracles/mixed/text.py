"""Writes a Model in tpdsl's language, with its real units and its big Ms."""

import math

import numpy as np

from tests.oracles.mixed.model import BINARY, INTEGER, Total


def written(numbers):
    """Returns the text of a number, or of nested lists of numbers, to twelve digits."""
    return f"[{', '.join(map(written, numbers))}]" if np.ndim(numbers) else f"{numbers:.12g}"


def text_of(model):
    lines = []
    if model.arcs:
        lines += [f"set Arcs = {set(model.arcs.values())}", "var use[Arcs] binary"]
        lines += [f"constraint route: path(use, 0, {model.last_node})"]
    lines += [_declared(column) for j, column in enumerate(model.columns) if j not in model.arcs]
    lines += model.randoms.declarations
    for k, row in enumerate(model.rows):
        terms = {j: coefficient * row.excess.get(j, 1) for j, coefficient in row.terms.items()}
        total, side = _sum(model, Total(terms, {}, row.unit)), written(row.side * row.unit)
        lines.append(f"constraint c{k}: {total} {row.relation} {side}")
    for k, (total, way, side, level) in enumerate(model.chances):
        event = f"{_sum(model, total)} {'<=' if way > 0 else '>='} {written(side * total.unit)}"
        lines.append(f"constraint p{k}: prob({event}) >= {level}")
    lines.append(f"{'minimize' if model.sign > 0 else 'maximize'} {_sum(model, model.objective)}")
    return "\n".join(lines) + "\n"


def _declared(column):
    if column.kind == BINARY:
        return f"var {column.name} binary"
    upper = math.inf if column.hides_upper else column.upper
    span = f"{written(column.lower * column.unit)}..{written(upper * column.unit)}"
    return f"var {column.name} {'integer' if column.kind == INTEGER else 'real'} in {span}"


def _sum(model, total):
    terms = {(None, j): coefficient for j, coefficient in total.terms.items()} | total.risky
    products = []
    for (random, j), coefficient in terms.items():
        names = []
        if random is not None:
            coefficient /= model.randoms.units[random]
            names.append(model.randoms.names[random])
        if j is not None:
            coefficient /= model.columns[j].unit
            names.append(model.columns[j].name)
        number = written(coefficient * total.unit)
        products.append(" * ".join(names if number == "1" else [number, *names]))
    return " + ".join(products).replace("+ -", "- ") or "0"
