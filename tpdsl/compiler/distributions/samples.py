"""Observations, or the returns of a price history, to a table of numbers."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tpdsl.compiler.distributions.gaps import complete_rows
from tpdsl.compiler.distributions.history import (
    warn_of_counts,
    warn_of_jumps,
    warn_of_prices,
    warn_of_returns,
    warn_of_uneven_dates,
)
from tpdsl.compiler.expressions.budget import VALUE_STEPS
from tpdsl.compiler.sources import Surroundings
from tpdsl.compiler.statements.elements import Elements, positions_in
from tpdsl.data.dates.order import oldest_first
from tpdsl.data.dates.spelling import is_date, meanings
from tpdsl.data.faults import refusal, show
from tpdsl.data.labelled.labels import Index, LabelSet, Member, joined
from tpdsl.data.labelled.nested import read_nested
from tpdsl.data.labelled.params import NUMBER_TYPES, Param
from tpdsl.data.labelled.shapes import Shape
from tpdsl.data.layout.columns import mostly
from tpdsl.data.options import Context
from tpdsl.language.syntax import Call, Expression
from tpdsl.problem.sparse import Floats, Ints
from tpdsl.support.diagnostics import Place

_ABSENT = -1
_ENDS = 10


@dataclass(frozen=True, eq=False)
class _Reading:
    """One way to take a param: as `observations` of the elements of `subjects`."""

    observations: LabelSet
    subjects: Index
    observations_first: bool


def read_samples(
    elements: Elements, node: Expression, surroundings: Surroundings
) -> tuple[Floats, tuple[Member, ...]]:
    """Return the complete observations as the rows of a table, and their labels."""
    is_returns = isinstance(node, Call)
    source = node.arguments[0] if isinstance(node, Call) else node
    named = elements.scope.whole_param(source)
    param = named or _listed(elements, source)
    context = surroundings.context_of(source)
    if not elements.index.size:
        return np.zeros((2, 0)), ()
    reading = _choose(param, elements.index, is_returns)
    elements.scope.budget.spend(VALUE_STEPS * len(reading.observations) * elements.index.size)
    positions = _positions(param, reading, elements.index)
    labels = reading.observations.members
    _check_labels(elements, param.name, labels, context, is_returns)
    times, calendar = list(map(_one_label, labels)), elements.scope.calendar
    firsts = positions[:, 0]
    if is_returns:
        order = oldest_first(times, param.name, context, calendar)
        positions, labels = positions[order], [labels[at] for at in order[1:]]

    def locate(row: int) -> Place | None:
        return None if firsts[row] == _ABSENT else param.values.place(int(firsts[row]))

    warn_of_uneven_dates(param.name, times, context, calendar, locate, is_returns=is_returns)
    if coded := param.values.coded_gaps():
        positions = np.where(np.isin(positions, coded), _ABSENT, positions)
    table = numbers_at(param, positions)
    if named:
        warn_of_counts(param, table, positions, context)
    if is_returns:
        _check_prices(param, table, positions)
        warn_of_jumps(param, table, positions, context)
        warn_of_returns(param.name, table, context)
        table = table[1:] / table[:-1] - 1
    table, kept = complete_rows(elements, table, labels, context.about(elements.name))
    if named and not is_returns:
        warn_of_prices(param.name, table, context)
    return table, kept


def _check_labels(
    elements: Elements, name: str, labels: Sequence[Member], context: Context, is_returns: bool
) -> None:
    """Dates show a history that is turned on its side, or a line that is no observation."""
    ends = [_one_label(label) for label in (*labels[:_ENDS], *labels[-_ENDS:])]
    subjects = [_one_label(joined(key)) for key in elements.index.all_keys()[:_ENDS] if key]
    if (
        mostly(is_date, subjects)
        and not mostly(is_date, ends)
        and "file" in context.record.facts[name]
    ):
        message = f"the elements of {elements.name} are dates, and its observations are not"
        hint = f"if the file has the dates the other way, swap the sets in the index of {name}"
        context.warn("guessed-labels", message, hint)
    elif mostly(is_date, ends) and not is_returns:
        for odd in [label for label in ends if not meanings(label)][:1]:
            message = (
                f"{show(odd)} is no date like the others of {name}, but counts as an observation"
            )
            context.warn("bad-date", message, "remove it if it is none")


def _one_label(member: Member) -> int | str:
    return "-".join(map(str, member)) if isinstance(member, tuple) else member


def _listed(elements: Elements, node: Expression) -> Param:
    """A list in the model: one row for each observation, or one for each element."""
    rows, axes = elements.listed(node), elements.index.axes
    if not isinstance(rows, list):
        shape = Shape([*axes, "observations"])
        return read_nested("samples", shape, rows, elements.scope.limits)
    lengths = []
    inner: object = rows
    while isinstance(inner, list):
        lengths.append(len(inner))
        inner = inner[0] if inner else None
    sizes = list(map(len, axes))
    is_last = lengths[1:] != sizes and lengths[:-1] == sizes
    if lengths[1:] == sizes == lengths[:-1] and sizes:
        raise _ambiguous("samples")
    observations = LabelSet(range(1, lengths[-1 if is_last else 0] + 1), 1)
    shape = Shape([*axes, observations] if is_last else [observations, *axes])
    return read_nested("samples", shape, rows, elements.scope.limits)


def _ambiguous(name: str) -> Exception:
    message = f"either the first or the last index of {name} could be the observations"
    hint = "use a param that is indexed by the random's own set and by another"
    return refusal("ambiguous-samples", message, hint)


def _choose(param: Param, index: Index, prefer_rows: bool) -> _Reading:
    readings = [r for r in _readings(param.index) if r.subjects.arity == index.arity]
    if not readings:
        hint = "index it by this random's index and one more set, such as the days"
        raise refusal("wrong-arity", f"the index of {param.name} does not fit samples", hint)
    if len(readings) == 1 or not index.axes:
        return readings[0]

    def fit(reading: _Reading) -> tuple[bool, int, bool]:
        if reading.subjects.axes == index.axes:
            return True, index.size, True
        found = sum(reading.subjects.position(key) is not None for key in index.all_keys())
        return False, found, reading.subjects.size == index.size

    first, last = map(fit, readings)
    if first == last and first[1] == index.size and not prefer_rows:
        raise _ambiguous(param.name)
    return readings[0] if first >= last else readings[1]


def _readings(index: Index) -> list[_Reading]:
    """A table with a row for each observation of each element is taken apart first."""
    axes = index.axes
    if len(axes) > 1:
        return [
            _Reading(axes[0], Index(axes[1:]), True),
            _Reading(axes[-1], Index(axes[:-1]), False),
        ]
    whole = _Reading(axes[0], Index([]), True)
    if index.arity == 1:
        return [whole]

    def part(cut: slice, arity: int) -> LabelSet:
        return LabelSet.of([joined(key[cut]) for key in axes[0]], arity)

    rest = index.arity - 1
    return [
        whole,
        _Reading(part(slice(1), 1), Index([part(slice(1, None), rest)]), True),
        _Reading(part(slice(rest, None), 1), Index([part(slice(rest), rest)]), False),
    ]


def _positions(param: Param, reading: _Reading, index: Index) -> Ints:
    """Where `param` holds each observation (a row) of each element (a column)."""
    subjects = np.array(positions_in(reading.subjects, param.name, index))
    count = len(reading.observations)
    if len(param.index.axes) > 1 or not index.axes:
        rows = np.arange(count)[:, None]
        positions: Ints = (
            rows * reading.subjects.size + subjects
            if reading.observations_first
            else subjects * count + rows
        )
        return positions
    find, keys = param.index.axes[0].positions.get, index.all_keys()
    return np.array(
        [
            [
                find((when, *key) if reading.observations_first else (*key, when), _ABSENT)
                for key in keys
            ]
            for when in reading.observations
        ]
    )


def numbers_at(param: Param, positions: Ints) -> Floats:
    """The finite numbers at `positions`, with NaN for gaps. Raises InputError for other values."""
    values = param.values.read("number")
    if not isinstance(values, array) and not NUMBER_TYPES.issuperset(
        set(map(type, values)) - {type(None)}
    ):
        values = [value if type(value) in NUMBER_TYPES else None for value in values]
    numbers: Floats = np.append(np.asarray(values, float), np.nan)[positions]
    for at in positions[np.isnan(numbers) & (positions != _ABSENT)].tolist():
        if not param.values.is_gap(at):
            raise param.unusable(at)
    for at in positions[np.isinf(numbers)][:1].tolist():
        message = f"{param.element(at)} is infinite"
        raise refusal("infinite-value", message, "give a finite number", param.values.place(at))
    return numbers


def _check_prices(param: Param, prices: Floats, positions: Ints) -> None:
    for at in positions[prices <= 0][:1].tolist():
        message = f"{param.stated(at)}, which is no price"
        hint = "`returns` takes prices above 0: leave the cell empty if the price is unknown"
        raise refusal("bad-price", message, hint, param.values.place(at))
