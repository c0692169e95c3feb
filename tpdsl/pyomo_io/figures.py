"""The figures given for a Pyomo model's uncertain variables, put in the variables' order."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import pyomo.environ as pyomo

from tpdsl.data.faults import listing, refusal
from tpdsl.data.values.python_values import PLAIN_TYPES, is_pandas, plain
from tpdsl.pyomo_io.linear_form import key_of
from tpdsl.support.limits import Limits


class Uncertain(NamedTuple):
    """`label` is the index that it was given under, which in a Reference is not its own."""

    variable: Any
    label: object
    is_ordered: bool = True  # whether the set that it was taken from has an order


class Pairs(NamedTuple):
    """A sparse matrix: the positions of two variables for each of its values."""

    cells: list[tuple[int, int]]
    values: list[Any]


def goes_by_position(role: str, value: Any) -> bool:
    """Return whether the figures, or their rows, have no labels and are not all the same."""
    if _is_labelled(value):
        rows = value.values() if isinstance(value, Mapping) and role != "samples" else ()
        return any(isinstance(row, Iterable) and not _is_labelled(row) for row in rows)
    if not isinstance(value, Iterable) or _is_expression(value) or getattr(value, "ndim", 1) == 0:
        return False
    return not (
        isinstance(value, list) and set(map(type, value)) <= PLAIN_TYPES and len(set(value)) < 2
    )


def in_order(role: str, value: Any, variables: Sequence[Uncertain], limits: Limits) -> Any:
    """Lists, or one number for all. Labels that no variable has are passed over."""
    labels = _Labels(role, variables)
    if is_pandas(value, "DataFrame") and role in ("cov", "corr", "samples"):
        value = value.iloc[:, labels.places(value.columns)]
        value = (value if role == "samples" else value.iloc[labels.places(value.index)]).to_numpy()
    elif is_pandas(value, "DataFrame") or isinstance(value, str):
        hint = "give a list, an array, a dictionary or a pandas Series"
        raise refusal("bad-shape", f"{role} cannot be a {type(value).__name__}", hint)
    elif _is_labelled(value):
        value = _from_mapping(role, value, labels)
    if isinstance(value, Pairs):
        return Pairs(value.cells, _copied(value.values, limits))
    return _copied(value, limits)


def valued(figures: Any) -> Any:
    """With today's value for each Param or expression among them."""
    if isinstance(figures, Pairs):
        return valued(figures.values)
    if isinstance(figures, list) and not PLAIN_TYPES.issuperset(map(type, figures)):
        return list(map(valued, figures))
    return pyomo.value(figures, exception=False) if _is_expression(figures) else figures


def _copied(value: Any, limits: Limits, depth: int = 0) -> Any:
    if isinstance(value, list | tuple) and depth < 2:
        return [
            item if type(item) in PLAIN_TYPES else _copied(item, limits, depth + 1)
            for item in value
        ]
    return value if _is_expression(value) else plain(value, limits)


def _is_expression(value: Any) -> bool:
    return hasattr(value, "is_expression_type") and not value.is_indexed()


def _is_labelled(value: object) -> bool:
    return hasattr(value, "items") and not _is_expression(value)


def _from_mapping(role: str, value: Any, labels: _Labels) -> Any:
    pairs = list(value.items())
    if role in ("cov", "corr") and all(
        _is_expression(v) or not isinstance(v, Iterable) for _, v in pairs
    ):
        return labels.matrix(pairs)
    ordered = labels.ordered(pairs)
    if role == "samples":
        if (
            not all(isinstance(c, Sequence) or hasattr(c, "dtype") for c in ordered)
            or len(set(map(len, ordered))) > 1
        ):
            hint = "give each variable a list of the same length"
            raise refusal("bad-shape", "the samples are not one list for each variable", hint)
        if is_pandas(ordered[0], "Series"):
            ordered = [
                column.reindex(ordered[0].index) if is_pandas(column, "Series") else column
                for column in ordered
            ]
        return list(zip(*ordered, strict=True))
    return [labels.ordered(list(row.items())) if _is_labelled(row) else row for row in ordered]


class _Labels:
    """A variable is known by itself, by its name, and by its index if no other has that."""

    def __init__(self, role: str, given: Sequence[Uncertain]) -> None:
        self._role, self._variables = role, (variables := [one.variable for one in given])
        texts = [_text(one.label) for one in given]
        counts = Counter(texts)
        self._known: dict[object, int] = {t: n for n, t in enumerate(texts) if counts[t] == 1}
        for position, variable in enumerate(variables):
            self._known[id(variable)] = self._known[_text(variable.name)] = position

    def find(self, label: object) -> int | None:
        return self._known.get(id(label) if hasattr(label, "parent_component") else _text(label))

    def places(self, labels: Iterable[object]) -> list[int]:
        """Where each variable is among the labels."""
        places: dict[int | None, int] = {}
        for place, position in enumerate(map(self.find, labels)):
            if position is not None and position in places:
                message = f"{self._role} gives {self._variables[position].name} twice"
                raise refusal("repeated-key", message, "give each label once")
            places[position] = place
        if lacking := [v.name for n, v in enumerate(self._variables) if n not in places]:
            hint = (
                "label it by each variable's index or name, or give a plain list or array in order"
            )
            raise refusal("label-mismatch", f"{self._role} lacks {listing(lacking)}", hint)
        return [places[position] for position in range(len(self._variables))]

    def ordered(self, pairs: Sequence[tuple[Any, Any]]) -> list[Any]:
        return [pairs[place][1] for place in self.places(label for label, _ in pairs)]

    def matrix(self, pairs: Sequence[tuple[Any, Any]]) -> Pairs:
        """From pairs of labels, either way round. Those that are left out are uncorrelated."""
        # A variance that is left out is a fault, which the compiler names.
        diagonal = 1 if self._role == "corr" else None
        cells: dict[Any, Any] = {(at, at): diagonal for at in range(len(self._variables))}
        for key, value in pairs:
            half = len(key) // 2 if isinstance(key, tuple) else 0
            ends = (key if half == 1 else (key[:half], key[half:])) if half else ()
            cell = tuple(map(self.find, ends))
            if len(cell) != 2 or None in cell:
                message = f"{self._role} has the key {key!r:.60}, which is no pair of the variables"
                raise refusal("label-mismatch", message, "write {(a, b): 0.5}, with their labels")
            cells[cell] = value
        return Pairs(list(cells), list(cells.values()))


def _text(label: object) -> tuple[str, ...]:
    return tuple(map(str, key_of(label)))
