"""Whether one line of numbers is the sum, the mean or another statistic of other lines."""

import math
import statistics
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from tpdsl.data.layout.words import Kind
from tpdsl.data.readers.grid import Cell
from tpdsl.data.readers.numerals import read_numeral

_SAMPLE = 100  # the terms that tell a series' precision and spread
_LOOSE = 1e-3


def _quartile(number: int, terms: list[float]) -> float:
    return statistics.quantiles(terms, method="inclusive")[number]


_STATISTICS: list[Callable[[list[float]], float]] = [
    *(statistics.stdev, statistics.pstdev, statistics.variance, statistics.pvariance),
    *(min, max, len, statistics.median, partial(_quartile, 0), partial(_quartile, 2)),
]


class Series:
    """One number of each line, or None. `step` is the unit of their last digit."""

    def __init__(self, cells: Sequence[Cell], separator: str) -> None:
        self.numbers = [
            n if n is not None and abs(n) < 1e100 else None for n in _read(cells, separator)
        ]
        self.step = min(map(_step, filter(None, self.numbers[:_SAMPLE])), default=1.0)


def _read(cells: Sequence[Cell], separator: str) -> Sequence[float | None]:
    """Where the decimal mark is in doubt, `1.250` is thousands: equal digits add up either way."""
    if separator == ",":
        try:
            return list(map(float, cells))
        except ValueError:
            pass
    numerals = {cell: read_numeral(cell) for cell in set(cells) if isinstance(cell, str)}
    marks = {numeral.mark for numeral in numerals.values()}
    is_grouped = separator != "," and not any("," in text for text in numerals)
    side = "," in marks or ("." not in marks and is_grouped)
    return [numerals[cell][side] if isinstance(cell, str) else cell for cell in cells]


def _last_digit(number: float) -> float:
    """Return the unit of its last digit that is not 0, such as 100 for 44,100."""
    digits, exponent = f"{number:.9e}".split("e")
    return 10.0 ** (int(exponent) - len(digits.split(".")[1].rstrip("0")))


def _step(number: float) -> float:
    return min(_last_digit(number), 1.0)


def _coarse_slack(total: float) -> float:
    """Return how far rounding may have moved a total, up to a hundredth of it."""
    return min(_last_digit(total) / 2, abs(total) / 100)


class Fit(NamedTuple):
    """In how many series a line is the statistic and in how many not, and the chance of that."""

    kind: Kind
    hits: int
    misses: int
    chance: float


class Run:
    """A growing group of lines, with its sums."""

    def __init__(self, series: Sequence[Series]) -> None:
        self.lines: list[int] = []
        self._series = series
        self._sums = [[0.0, 0.0, 0.0] for _ in series]

    def extend(self, lines: Sequence[int]) -> None:
        self.lines += lines
        for series, sums in zip(self._series, self._sums, strict=True):
            terms = _terms(series, lines)
            sums[0] += len(terms)
            sums[1] += sum(terms)
            sums[2] += sum(term * term for term in terms)

    def fit(self, line: int, kind: Kind, *, is_loose: bool, is_member: bool = False) -> Fit:
        """How well `line` fits the others. A loose fit allows for figures rounded in print."""
        if kind == "statistic":
            return self._fit_of_statistic(line)
        hits = misses = 0
        chances: dict[float, float] = {}
        for series, (count, total, squares) in zip(self._series, self._sums, strict=True):
            value = series.numbers[line]
            if value is not None and is_member:
                count, total, squares = count - 1, total - value, squares - value * value
            if value is None or not count:
                continue
            step = _step(value) if is_loose else min(_step(value), series.step)
            slack = step / 2 + _LOOSE * is_loose * abs(value)
            rounding = series.step / 2 * (series.step < 1 or is_loose)
            is_sum = abs(value - total) <= min(slack + rounding * count**0.5, abs(value) / 20)
            if not is_sum and abs(value - total) <= (coarse := _coarse_slack(value)):
                is_sum, slack = True, coarse if kind == "sum" else slack
            is_mean = abs(value - total / count) <= slack + rounding / count
            if is_sum if kind == "sum" else is_mean:
                others = [n for n in self.lines[-_SAMPLE:] if n != line]
                chance, shape = _chance(value, _terms(series, others), kind, slack, series.step)
                hits += chance < 1
                chances[shape] = chance  # series in proportion are one piece of evidence
            else:
                # A line of totals often has the mean of rates, and the sd of the sum.
                off = abs(value - abs(squares) ** 0.5)
                is_other = is_mean or off <= max(slack, _coarse_slack(value))
                misses += not (is_sum or (is_other and (is_loose or slack < abs(value) / 100)))
        return Fit(kind, hits, misses, math.prod(chances.values()))

    def _fit_of_statistic(self, line: int) -> Fit:
        columns = [(series.numbers[line], _terms(series, self.lines)) for series in self._series]
        given = [(value, terms) for value, terms in columns if value is not None and len(terms) > 1]
        hits = max(
            sum(abs(statistic(terms) - v) <= _step(v) / 2 + _LOOSE * abs(v) for v, terms in given)
            for statistic in _STATISTICS
        )
        return Fit("statistic", hits, len(given) - hits, 1.0)


def _terms(series: Series, lines: Sequence[int]) -> list[float]:
    return [n for n in map(series.numbers.__getitem__, lines) if n is not None]


def _chance(
    value: float, terms: list[float], kind: Kind, slack: float, step: float
) -> tuple[float, float]:
    """How likely a line of data is to come this close, and the shape of the terms."""
    largest = max(map(abs, terms), default=0)
    is_one_term = not value or sum(map(bool, terms)) == 1
    if not largest or (kind == "sum" and is_one_term and len(terms) > 1):
        return 1, 0
    width = max(step * math.gcd(*(round(term / step) for term in (*terms, value))), 2 * slack)
    if kind == "sum":
        # A sum of many is far larger than any of them, as data seldom is.
        chance = width / abs(value) * 0.1 ** min(9, max(0, abs(value) / largest - 2))
        chance = min(chance, 0.5)
    else:
        chance = width / max(width, max(terms) - min(terms))
    return chance, round(terms[0] / largest + 0.37 * terms[-1] / largest, 6)
