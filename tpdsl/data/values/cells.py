"""The cells of one column or matrix, read as numbers, labels or either."""

from __future__ import annotations

import math
import re
from array import array
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

from tpdsl.data.faults import listing, over_limit, show
from tpdsl.data.labelled.labels import label_of
from tpdsl.data.labelled.params import Reading, Values
from tpdsl.data.options import Context
from tpdsl.data.readers.grid import (
    ERROR_VALUES,
    UNSAVED,
    Cell,
    Opaque,
    Percent,
    cell_labels,
    folded,
    is_blank,
)
from tpdsl.data.readers.numerals import CURRENCY, is_gap, is_number, is_word, read_numeral
from tpdsl.data.readers.plain_rows import one_text, parsed
from tpdsl.data.values.missing_codes import missing_codes
from tpdsl.data.values.notation import Notation
from tpdsl.support.diagnostics import Place

_PLAIN = str.maketrans("", "", "0123456789.eE+-\n")
_PROVES_POINT = re.compile(r"\.(?![0-9]{3}(?:\n|$))|(?<![0-9])0?\.|[0-9]{4}\.")
_PADDED_INTEGER = re.compile(r"0[0-9]+")
_WHOLE_WITH_POINT = re.compile(r"-?[0-9]+[.,]0")
_WORD = re.compile(r"\D+")
_TRUTHS = {"true": 1.0, "false": 0.0}
# An accounting format pads its zero, a dash, further than its numbers.
_PADDED_DASH = re.compile(r" *- {2,}")


class Cells(Values):
    """Nothing is read until the model uses it, so an unused column can hold anything."""

    def __init__(
        self, written: Sequence[Cell], locate: Callable[[int], Place | None], notation: Notation
    ) -> None:
        super().__init__(written)
        self._locate = locate
        self._notation = notation
        self._context = notation.context
        self._codes: set[float] = set()  # known once the numbers are read

    def place(self, position: int) -> Place | None:
        return self._locate(position)

    def is_gap(self, position: int) -> bool:
        cell = self.written[position]
        if cell in ERROR_VALUES:
            return is_gap(cell) or not self._notation.separator
        return is_gap(cell) or cell in self._words_for_gaps

    @cached_property
    def _words_for_gaps(self) -> set[Cell]:
        """The words, such as `holiday`, that mark a missing observation in a history."""
        if self._context.uses.observations is None:
            return set()
        words = [c for c in dict.fromkeys(self.written) if type(c) is str and _WORD.fullmatch(c)]
        words = [word for word in words if is_word(word) and folded(word) not in _TRUTHS]
        if words:
            message = f"each cell with {listing(words)} is read as a gap"
            hint = "empty these cells, or write their numbers"
            self._context.warn("missing-code", message, hint, self._place_of(words[0]))
        return set(words)

    def warn_of_groups(self) -> None:
        """Warn if each word of a column stands once, at the top of a run of empty cells."""
        if "" not in self.written or self.written[0] == "" or self._blank is None:
            return
        words = [cell for cell in self.written if cell != ""]
        if len(words) == len(set(words)) > 1:
            message = 'this empty cell is read as "", and not as the text above it'
            hint = "if the cells of each group were merged, write its name in every row"
            self._context.warn("guessed-labels", message, hint, self._place_of(""))

    def coded_gaps(self) -> list[int]:
        numbers, codes = self._numbers, self._codes
        return [at for at, number in enumerate(numbers) if number in codes] if codes else []

    def advice(self, position: int) -> str:
        cell, chosen = self.written[position], self._context.options.decimal
        if cell in ERROR_VALUES:
            return error_advice(cell)
        if is_gap(cell):
            return "write the number, or 0 if that is meant"
        if chosen and is_number(cell):
            return f'the decimal mark is given as "{chosen}": correct that or the number'
        return "write a plain number, such as 1250.5"

    def read(self, reading: Reading) -> Sequence[Any]:
        if reading == "number":
            return self._numbers
        return self._labels if reading == "label" else self._values

    def _place_of(self, cell: Cell) -> Place | None:
        return self._locate(self.written.index(cell))

    @cached_property
    def _numbers(self) -> Sequence[Any]:
        numbers = self._plain_numbers() or self._dressed_numbers()
        limit = self._context.limits.number
        given = numbers if isinstance(numbers, array) else [0, *filter(None, numbers)]
        if max(max(given), -min(given)) > limit:
            for position, number in enumerate(numbers):
                cell = self.written[position]
                if number and abs(number) > limit and not _means_infinity(cell):
                    raise over_limit(
                        show(cell), "number", self._context.limits, self.place(position)
                    )
        self._codes = missing_codes(numbers)
        for code in sorted(self._codes):
            at = numbers.index(code)
            message = (
                f"{show(code)} looks like a code for a missing value: `samples` takes it for a "
                "gap, and any other use for a number"
            )
            hint = "empty the cells that hold it, if their values are missing"
            self._context.warn("missing-code", message, hint, self.place(at))
        return numbers

    def _plain_numbers(self) -> Sequence[float | None] | None:
        """The quick way, for cells that hold bare numbers with a decimal point beyond doubt."""
        mark = self._context.options.decimal
        try:
            text = one_text(self.written)
            if mark == "," or text.translate(_PLAIN):
                return None
            numbers: Sequence[float | None] = (
                [float(cell) if cell else None for cell in self.written]
                if "" in self.written
                else parsed(self.written, "d")
            )
        except (TypeError, ValueError):
            return None
        if "." in text and not (mark or _PROVES_POINT.search(text)):
            return None
        if "." in text:
            self._context.state(decimal=".")
        return numbers

    def _dressed_numbers(self) -> list[Any]:
        texts = dict.fromkeys(cell for cell in self.written if isinstance(cell, str))
        numerals = {text: read_numeral(text) for text in texts}
        with_comma = self._notation.mark(numerals, self._place_of) == ","
        known: dict[Cell, float | None] = {}
        for text, numeral in numerals.items():
            number = numeral.comma if with_comma else numeral.point
            known[text] = _TRUTHS.get(text.strip().casefold()) if number is None else number
        dashes = list(filter(_PADDED_DASH.fullmatch, texts))
        if dashes and not any(text.endswith("  ") for text in texts.keys() - dashes):
            known |= dict.fromkeys(dashes, 0.0)
            message = "a dash is read as 0, as an accounting format means it"
            hint = "empty the cell if its value is missing"
            self._context.warn("guessed-number", message, hint, self._place_of(dashes[0]))
        self._check_currencies([text for text, number in known.items() if number])
        numbers = [
            known.get(cell, float(cell) if type(cell) is Percent else cell) for cell in self.written
        ]
        if any("%" in text for text in texts) or Percent in set(map(type, self.written)):
            self._check_percentages(numbers)
        return numbers

    def _check_percentages(self, numbers: Sequence[Any]) -> None:
        """Warn of a bare number among percentages, unless any is too large to be one itself."""
        shares = {at for at, c in enumerate(self.written) if type(c) is Percent or "%" in str(c)}
        others = [at for at, number in enumerate(numbers) if number and at not in shares]
        share = max((numbers[at] or 0 for at in shares), key=abs)
        most = max(100, 200 * abs(share))
        if share and others and all(abs(numbers[at]) <= most for at in others):
            odd = max(others, key=lambda at: abs(numbers[at]))
            bare = numbers[odd]
            message = (
                f"{show(bare)} stands among percentages such as {show(100 * share)}%, "
                f"and is read as {show(100.0 * bare)}%"
            )
            hint = "write all of them with the sign %, or none"
            self._context.warn("guessed-number", message, hint, self.place(odd))

    def _check_currencies(self, numerals: Sequence[Cell]) -> None:
        found = (CURRENCY.search(str(text).strip()) for text in numerals)
        examples = {m[0].strip("-"): text for m, text in zip(found, numerals, strict=True) if m}
        if len(examples) > 1:
            first, second, *_ = examples.values()
            message = f"{show(second)} and {show(first)} are read as if in one currency"
            self._context.warn("guessed-number", message, "convert them", self._place_of(second))

    @cached_property
    def _blank(self) -> str | None:
        """Among words an empty cell is the empty text; among numbers it is missing."""
        cells = {cell for cell in self.written if not is_blank(cell)}
        are_words = all(not is_number(cell) for cell in cells)
        return "" if cells and are_words else None

    @cached_property
    def _labels(self) -> list[Any]:
        labels = [self._blank if label == "" else label for label in cell_labels(self.written)]
        return self._screened(labels)

    @cached_property
    def _values(self) -> list[Any]:
        values: list[Any] = []
        for cell, number in zip(self.written, self._numbers, strict=True):
            if not isinstance(cell, str):
                is_whole = isinstance(cell, float) and cell.is_integer()
                values.append(int(cell) if is_whole else number)
                continue
            label = label_of(cell)
            if label == "":
                values.append(self._blank)
            elif isinstance(label, int) or number is None or _PADDED_INTEGER.fullmatch(label):
                values.append(label)
            else:
                values.append(number)
        return self._screened(values)

    def _screened(self, values: list[Any]) -> list[Any]:
        """A list in a cell is no value. Nor is an error among numbers, in a workbook."""
        errors = ERROR_VALUES.intersection(self.written)
        if errors and (self._blank == "" or self._notation.separator):
            error = min(errors, key=self.written.index)
            message = f"the error value {show(error)} is read as a text"
            self._context.warn("error-cell", message, error_advice(error), self._place_of(error))
        elif errors:
            values = [None if value in errors else value for value in values]
        if Opaque in set(map(type, self.written)):
            pairs = zip(self.written, values, strict=True)
            return [None if isinstance(cell, Opaque) else value for cell, value in pairs]
        return values


def error_advice(error: Cell) -> str:
    if error == UNSAVED:
        return "this formula was saved without its value: open the workbook and save it again"
    return "mend the formula that gives this error"


def _means_infinity(cell: Cell) -> bool:
    number = read_numeral(cell).point if isinstance(cell, str) else cell
    return number in (math.inf, -math.inf)


def warn_of_whole_numbers(
    labels: Sequence[object], locate: Callable[[int], Place | None], context: Context
) -> None:
    """A label `2.0` is text, so a comparison with 2 would fail without a word."""
    texts = [label for label in dict.fromkeys(labels) if isinstance(label, str) and label]
    if texts and all(map(_WHOLE_WITH_POINT.fullmatch, texts)):
        message = (
            f"the label {show(texts[0])} is a text, and differs from the number {texts[0][:-2]}"
        )
        hint = "if the number is meant, write it without decimals"
        place = locate(labels.index(texts[0]))
        context.warn("label-with-decimals", message, hint, place)
