"""Labels, the ordered sets that hold them, and the indices made of sets."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain, product
from operator import itemgetter
from typing import Any

from tpdsl.data.faults import did_you_mean, listing, refusal, show
from tpdsl.support.diagnostics import Place
from tpdsl.support.errors import InputError
from tpdsl.support.text import Key, Label

# One label, or a flat tuple of two or more.
Member = Label | Key

LONGEST_INTEGER = 100  # digits; a longer label is text
_PLAIN_INTEGER = re.compile(rf"0|-?[1-9][0-9]{{0,{LONGEST_INTEGER - 1}}}")
LIST_ITEM = re.compile(r"""\s*("[^"]*"|'[^']*')\s*(?=,|$)|([^,]+)""")  # quoted, or bare
_PADDING = " \t\r\n\0\u00a0\u2007\u200b\u202f\u3000\ufeff"


def tidy(text: str) -> str:
    """Text without padding, and with its accents stored one way."""
    text = text.strip(_PADDING)
    return text if text.isascii() else unicodedata.normalize("NFC", text)


def label_of(text: str) -> Label:
    """`17` is an integer; `017`, `+17` and `17.0` are text."""
    text = tidy(text)
    return int(text) if _PLAIN_INTEGER.fullmatch(text) else text


class Digits(str):
    """The text `"17"`, which is the same label as 17. Results keep it as it was written."""

    __slots__ = ()

    def __eq__(self, other: object) -> bool:
        return str.__eq__(self, other) if isinstance(other, str) else int(self) == other

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(int(self))


LABEL_TYPES = frozenset((int, str, Digits))


def text_label(text: str) -> str:
    """A text in a model or in Python data, ready to be compared with labels from anywhere."""
    return Digits(text) if _PLAIN_INTEGER.fullmatch(text) else text


def as_written(keys: Sequence[Key]) -> Sequence[Key]:
    """Keys of plain integers and texts, for use outside the compiler."""
    if Digits not in set(map(type, chain.from_iterable(keys))):
        return keys
    return [tuple(part if isinstance(part, int) else str(part) for part in key) for key in keys]


def parts_of(value: Any) -> tuple[Any, ...]:
    """A value as a flat tuple."""
    if type(value) is not tuple:
        return (value,)
    if tuple in map(type, value):
        return tuple(chain.from_iterable(map(parts_of, value)))
    return value


def joined(parts: Key) -> Member:
    return parts[0] if len(parts) == 1 else parts


def member_of(value: object) -> Member:
    """A value as a set holds it. Raises InputError if no set can."""
    labels: list[Label] = []
    for part in parts_of(value):
        if type(part) is float and part.is_integer():
            part = int(part)
        if type(part) not in LABEL_TYPES or part == "":
            hint = "a set holds whole numbers, texts, or tuples of them"
            raise refusal("bad-label", f"{show(part)} cannot be a label", hint)
        labels.append(text_label(part) if type(part) is str else part)
    return joined(tuple(labels))


def name_of(name: str, member: Any) -> str:
    """`x[4]`, also for a subscript that is no label."""
    parts = parts_of(member)
    return f"{name}[{', '.join(map(show, parts))}]" if parts else name


class LabelSet:
    """Distinct members in order, each of `arity` labels. An empty set may have any arity."""

    noun = "set"

    def __init__(self, members: Sequence[Any], arity: int, headings: Sequence[str] = ()) -> None:
        self.members = members
        self.arity = arity
        self.headings = headings  # the key columns of a table

    @staticmethod
    def of(values: Iterable[object], arity: int = 1) -> LabelSet:
        """The set of `values`, without repeats. `arity` is that of an empty one."""
        members: list[Any] = list(values)
        kinds = set(map(type, members))
        if kinds == {tuple}:
            kinds = set(map(type, chain.from_iterable(members)))
        if not kinds <= LABEL_TYPES:
            members = [member_of(value) for value in members]
        members = list(dict.fromkeys(members))
        if members:
            arity = len(parts_of(members[0]))
        for member in members:
            if (len(member) if type(member) is tuple else 1) != arity or member in ("", ()):
                member_of(member)
                message = f"{show(members[0])} and {show(member)} cannot be in one set"
                raise refusal("bad-label", message, "give every member the same number of parts")
        return LabelSet(members, arity)

    def __len__(self) -> int:
        return len(self.members)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.members)

    def __contains__(self, member: object) -> bool:
        if type(member) is int and type(self.members) is range:
            return member in self.members
        return member in self.positions

    @cached_property
    def positions(self) -> dict[Any, int]:
        return dict(zip(self.members, range(len(self.members)), strict=True))

    @property
    def keys(self) -> Sequence[Key]:
        return list(zip(self.members)) if self.arity == 1 else self.members

    def part(self, number: int) -> set[Any]:
        """The labels that its members have at one position."""
        if number not in self._parts:
            labels = self.members if self.arity == 1 else map(itemgetter(number), self.members)
            self._parts[number] = set(labels)
        return self._parts[number]

    @cached_property
    def _parts(self) -> dict[int, set[Any]]:
        return {}

    def find(self, member: Member) -> int | None:
        """The position of a label from outside, where `"17"` and `17` cannot be told apart."""
        position = self.positions.get(member)
        return self._by_text.get(_as_text(member)) if position is None else position

    @cached_property
    def _by_text(self) -> dict[tuple[str, ...], int]:
        return {_as_text(member): position for position, member in enumerate(self.members)}


def _as_text(member: Member) -> tuple[str, ...]:
    return tuple(tidy(str(part)) for part in parts_of(member))


class Index:
    """Every combination of the members of some sets, the last varying fastest."""

    def __init__(self, axes: Sequence[LabelSet]) -> None:
        self.axes = tuple(axes)
        self.size = math.prod(map(len, axes))
        self.arity = sum(axis.arity for axis in axes)

    def position(self, subscript: object) -> int | None:
        parts = parts_of(subscript)
        if len(parts) != self.arity:
            return None
        position = used = 0
        for axis in self.axes:
            try:
                step = axis.positions[joined(parts[used : used + axis.arity])]
            except (KeyError, TypeError):
                return None
            position, used = position * len(axis) + step, used + axis.arity
        return position

    def key(self, position: int) -> Key:
        parts: Key = ()
        for axis in reversed(self.axes):
            position, step = divmod(position, len(axis))
            parts = parts_of(axis.members[step]) + parts
        return parts

    def all_keys(self) -> Sequence[Key]:
        if not self.size:
            return []
        if len(self.axes) == 1:
            return self.axes[0].keys
        combinations = product(*self.axes)
        return list(combinations if self.arity == len(self.axes) else map(parts_of, combinations))

    def outside(self, name: str, subscript: object, place: Place | None = None) -> InputError:
        """The error for a subscript that is not in this index."""
        parts, used = parts_of(subscript), 0
        hint = f"{name} takes {self.arity} labels" if self.size else f"{name} has no elements"
        for axis in self.axes if len(parts) == self.arity and self.size else ():
            member, used = joined(parts[used : used + axis.arity]), used + axis.arity
            if Index([axis]).position(member) is None:
                hint = f"{show(member)} is not among {listing(axis.members)}"
                if axis.arity == 1:
                    hint = did_you_mean(member, axis, hint)
                break
        message = f"{name_of(name, subscript)} is outside the index of {name}"
        return refusal("outside-index", message, hint, place)


def mismatch(
    name: str, axis: LabelSet, given: Sequence[Member], place: Place | None = None
) -> InputError:
    """The error for data whose labels are not those of `axis`."""
    found = {axis.find(member) for member in given}
    extra = [member for member in given if axis.find(member) is None]
    lacking = [member for position, member in enumerate(axis) if position not in found]
    faults = [f"lacks {listing(lacking)}"] if lacking else []
    faults += [f"has {listing(extra)}, which its set does not"] if extra else []
    hint = "data is matched by label: give each member of the set once, and no other"
    if extra and not lacking:
        hint = "add that to the set, or read all the data over a larger set and use a part"
    elif extra:
        hint = did_you_mean(extra[0], lacking, hint)
    return refusal("label-mismatch", f"the data for {name} {' and '.join(faults)}", hint, place)
