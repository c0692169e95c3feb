"""Data that is given for one element, as `budget[2027]` or `projects.price["app"]`."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

from tpdsl.data.faults import refusal, show
from tpdsl.data.given import Given
from tpdsl.data.labelled.labels import LIST_ITEM, LabelSet, joined, label_of, tidy
from tpdsl.data.labelled.nested import read_nested
from tpdsl.data.labelled.params import Param, Rearranged, Table
from tpdsl.data.labelled.shapes import Shape
from tpdsl.data.readers.grid import folded
from tpdsl.data.values.python_values import plain
from tpdsl.support.limits import Limits
from tpdsl.support.text import Key

_ELEMENT = re.compile(r"""(?s)([^.\[]+)(?:\.("[^"]*"|'[^']*'|[^\[]+))?\s*(?:\[(.*)\])?""")


class Amendment(NamedTuple):
    text: str  # as it was given
    name: str
    column: str  # of a table
    key: Key  # empty for the whole column
    given: Given


def amendment_of(text: str, given: Given) -> Amendment | None:
    """None unless the text names an element or a column. Quotes around a label are optional."""
    match = _ELEMENT.fullmatch(text)
    if not match or not (match[2] or match[3]):
        return None
    labels = (label_of(quoted[1:-1] or bare) for quoted, bare in LIST_ITEM.findall(match[3] or ""))
    column = tidy(match[2] or "").strip("\"'")
    return Amendment(text, tidy(match[1]), column, tuple(labels), given)


def amended(symbol: LabelSet | Param | Table, changes: Sequence[Amendment], limits: Limits) -> Any:
    for change in changes:
        if isinstance(symbol, LabelSet) or bool(change.column) != isinstance(symbol, Table):
            hint = "name an element of a param, as budget[2027], or of a table, as items.price[app]"
            raise refusal("bad-setting", f"{change.text} is no one value of the model", hint)
    if isinstance(symbol, Param):
        return _amended_param(symbol, changes, limits)
    assert isinstance(symbol, Table)

    def heading(header: str) -> str:
        """As a table finds its column: by the exact spelling, or else whatever the case."""
        alike = (known for known in symbol.headers if folded(known) == folded(header))
        return header if header in symbol.headers else next(alike, header)

    @cache
    def column(header: str) -> Param:
        own = [change for change in changes if heading(change.column) == heading(header)]
        return _amended_param(symbol.column(header), own, limits) if own else symbol.column(header)

    for change in changes:
        column(change.column)
    return symbol._replace(column=column)


def _amended_param(param: Param, changes: Sequence[Amendment], limits: Limits) -> Param:
    values: dict[int, Any] = {}
    index = param.index
    for change in sorted(changes, key=lambda change: bool(change.key)):
        position = index.position(change.key)
        if position is None and len(change.key) == index.arity:  # a label may differ in its type
            position = LabelSet(list(map(joined, index.all_keys())), index.arity).find(
                joined(change.key)
            )
        if position is None and change.key:
            raise index.outside(param.name, change.key, change.given.place)
        value = plain(change.given.value, limits)
        if not isinstance(value, str | int | float):
            message = f"the data for {change.text} is {show(value)}, not one value"
            raise refusal("bad-shape", message, "give one number or label", change.given.place)
        (value,) = read_nested(change.text, Shape([]), value, limits).values.written
        values |= dict.fromkeys(range(index.size) if position is None else [position], value)
    sources = [None if position in values else position for position in range(index.size)]
    return replace(param, values=Rearranged(param.values, sources, values))
