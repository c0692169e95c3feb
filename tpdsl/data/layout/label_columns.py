"""Which columns hold the labels of a param or a plan: by header, then by content, then in order."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

from tpdsl.data.dates.spelling import is_date
from tpdsl.data.faults import show
from tpdsl.data.labelled.labels import LabelSet
from tpdsl.data.layout.columns import Columns
from tpdsl.data.layout.words import ENDS, STARTS, singular
from tpdsl.data.options import Context
from tpdsl.data.readers.grid import folded
from tpdsl.data.readers.numerals import is_number
from tpdsl.support.text import Label


class Part(NamedTuple):
    """One label of a key. `has` says whether a label is in its set, if that has members yet."""

    headings: Sequence[str]
    has: Callable[[Label], bool] | None
    is_time: bool

    def is_called(self, heading: Label) -> bool:
        return heading != "" and singular(heading) in map(singular, self.headings)


def parts_for(
    sets: Sequence[LabelSet | None], headings: Sequence[Sequence[str]], time: int | None = None
) -> list[Part]:
    """The parts of a key over `sets`, of which the one at `time` counts observations."""
    parts: list[Part] = []
    for number, members in enumerate(sets):
        for at in range(1 if members is None else members.arity):
            names = headings[len(parts)] if len(parts) < len(headings) else ()
            parts.append(
                Part(names, None if members is None else _has(members, at), number == time)
            )
    return parts


def _has(members: LabelSet, at: int) -> Callable[[Label], bool]:
    @cache
    def texts() -> set[str]:
        return {str(label).casefold() for label in members.part(at)}

    return lambda label: label in members.part(at) or str(label).casefold() in texts()


def label_columns(columns: Columns, among: Sequence[int], parts: Sequence[Part]) -> list[int]:
    """A column for each part. There must be enough of them."""
    leading = among[: len(parts) + 1]

    def is_headed(part: Part, column: int) -> bool:
        if not part.is_called(columns.heading(column)):
            return False
        # In a matrix, a column of values may happen to be called like a set.
        if part.has:
            return columns.holds(column, part.has)
        if column != among[0] and part.is_time and columns.has_fractions(column):
            return False
        return column in among[: len(parts)] or not columns.holds(column, is_number)

    def is_dated(part: Part, column: int) -> bool:
        is_outer = column in leading or column == among[-1]
        return part.is_time and is_outer and columns.holds(column, is_date)

    def is_filled(part: Part, column: int) -> bool:
        return bool(part.has and columns.holds(column, part.has))

    found: dict[int, int] = {}
    for test in (is_headed, is_dated, is_filled):
        for number, part in enumerate(parts):
            order = sorted(leading, key=columns.numbers_rows) if test is is_filled else among
            free = (c for c in order if c not in found.values() and number not in found)
            if (column := next((c for c in free if test(part, c)), None)) is not None:
                found[number] = column
    rest = (column for column in among if column not in found.values())
    return [found[number] if number in found else next(rest) for number in range(len(parts))]


def warn_of_order(
    columns: Columns, keys: Sequence[int], parts: Sequence[Part], context: Context
) -> None:
    """Where headings that are not the model's own suggest that labels come the other way round."""
    headings = [columns.heading(key) for key in keys]
    if not keys or parts[0].is_called(headings[0]):
        return
    is_swapped = len(keys) > 1 and folded(headings[0]) in ENDS and folded(headings[1]) in STARTS
    is_turned = len(keys) == 1 and len(parts) == 2 and parts[1].is_called(headings[0])
    if (is_swapped or is_turned) and (not parts[1].has or columns.holds(keys[0], parts[1].has)):
        message = f"the labels under {show(headings[0])} are read as the first of the index"
        hint = f"if they are, head them {(*parts[0].headings, 'otherwise')[0]}. If not, swap them"
        context.warn("guessed-labels", message, hint, columns.place(keys[0]))
