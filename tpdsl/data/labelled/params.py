"""A param: one value for each element of an index."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any, Literal, NamedTuple

from tpdsl.data.faults import refusal, show
from tpdsl.data.labelled.labels import LABEL_TYPES, Index, LabelSet, name_of
from tpdsl.support.diagnostics import Place
from tpdsl.support.errors import InputError

NUMBER_TYPES = frozenset((int, float, bool))
# A cell that holds `007` is 7 in a sum and "007" in a subscript, so each use says what it wants.
Reading = Literal["number", "label", "value"]
_MOST_FAULTS = 5


def usable_types(reading: Reading) -> frozenset[type]:
    return NUMBER_TYPES if reading == "number" else NUMBER_TYPES | LABEL_TYPES | {tuple}


class Values:
    """Numbers, texts and truth values, with None where one is absent."""

    def __init__(self, written: Sequence[Any], place: Place | None = None) -> None:
        self.written = written
        self._place = place

    def read(self, reading: Reading) -> Sequence[Any]:
        return self.written

    @cached_property
    def reads_two_ways(self) -> bool:
        """Whether some value is a different thing as a label."""
        return self.read("label") != self.read("value")

    @cached_property
    def distinct(self) -> set[Any]:
        """All that a value may equal."""
        return {*self.read("label"), *self.read("value")} - {None}

    def place(self, position: int) -> Place | None:
        return self._place

    def is_gap(self, position: int) -> bool:
        """Whether the value is absent, and not something that fails to be a number."""
        return self.written[position] is None

    def coded_gaps(self) -> list[int]:
        """The positions of numbers such as -99.99 that seem to stand for absent values."""
        return []

    def advice(self, position: int) -> str:
        """What to do about a value that is not the number it should be."""
        return "write a number, without quotes"


class Rearranged(Values):
    """Other values in another order. Where a source is None, the value is in `own` or absent."""

    def __init__(
        self, values: Values, sources: Sequence[int | None], own: dict[int, Any] | None = None
    ) -> None:
        self._own = own or {}
        self._values = values
        self._sources = sources
        self._readings: dict[Reading, Sequence[Any]] = {}
        super().__init__(self._arranged(values.written))

    def _arranged(self, values: Sequence[Any]) -> list[Any]:
        arranged = [None if source is None else values[source] for source in self._sources]
        for position, value in self._own.items():
            arranged[position] = value
        return arranged

    def read(self, reading: Reading) -> Sequence[Any]:
        if reading not in self._readings:
            self._readings[reading] = self._arranged(self._values.read(reading))
        return self._readings[reading]

    def place(self, position: int) -> Place | None:
        source = self._sources[position]
        return None if source is None else self._values.place(source)

    def is_gap(self, position: int) -> bool:
        source = self._sources[position]
        return super().is_gap(position) if source is None else self._values.is_gap(source)

    def coded_gaps(self) -> list[int]:
        coded = set(self._values.coded_gaps())
        return [at for at, source in enumerate(self._sources) if source in coded] if coded else []

    def advice(self, position: int) -> str:
        source = self._sources[position]
        return super().advice(position) if source is None else self._values.advice(source)


@dataclass(frozen=True, eq=False)
class Param:
    """A scalar has an index of no sets, and one value."""

    name: str
    index: Index
    values: Values

    noun = "whole param"

    def element(self, position: int) -> str:
        return name_of(self.name, self.index.key(position))

    def stated(self, position: int) -> str:
        """`cost[3] is 12.5`."""
        return f"{self.element(position)} is {show(self.values.read('number')[position])}"

    def all(self, reading: Reading, used_at: Place | None = None) -> Sequence[Any]:
        """Every value. Raises InputError, with the first few, if some cannot be read so."""
        values, usable = self.values.read(reading), usable_types(reading)
        if isinstance(values, array) or usable.issuperset(map(type, values)):
            return values
        faulty = (at for at, value in enumerate(values) if type(value) not in usable)
        errors = [self.unusable(at, used_at) for at in islice(faulty, _MOST_FAULTS)]
        raise InputError(*(error.diagnostics[0] for error in errors))

    def unusable(self, position: int, used_at: Place | None = None) -> InputError:
        """The error for a value that is absent, or is not the number it should be."""
        written, element = self.values.written[position], self.element(position)
        place = self.values.place(position) or used_at
        if written is None or not str(written).strip():
            message = f"{element} is empty, and the model uses it"
            hides_errors = place and place.file.lower().endswith((".xls", ".xlsb"))
            hint = "fill it in" + ". This format shows an error as empty too" * bool(hides_errors)
            return refusal("empty-cell", message, hint, place)
        message = f"{element} is {show(written)}, which is not a number"
        if hasattr(written, "noun"):
            message = f"{element} is {show(written)}, and the model uses it"
            return refusal("bad-shape", message, "give one number or text in each cell", place)
        return refusal("not-a-number", message, self.values.advice(position), place)


class Table(NamedTuple):
    """A set of keys, and a param for each column. `column` raises InputError for no such one."""

    keys: LabelSet
    headers: list[str]
    column: Callable[[str], Param]


def mirrored(index: Index, values: Values, is_given: Callable[[int], bool]) -> Values:
    """The whole matrix if `values` give each pair of one set just once, or else `values`."""
    half = len(index.axes) // 2
    first, second = Index(index.axes[:half]), Index(index.axes[half:])
    size = first.size
    if size < 2 or size != second.size or is_given(1) == is_given(size):
        return values
    if first.all_keys() != second.all_keys():
        return values
    sources = list(range(index.size))
    for row in range(size):
        for column in range(row):
            below, above = row * size + column, column * size + row
            if is_given(below) == is_given(above):
                return values
            sources[below] = sources[above] = below if is_given(below) else above
    return Rearranged(values, sources)
