"""Finding the rows or columns that sum up the others.

Arithmetic finds them. A line is left out if its label agrees, or if the fit is too good for chance.
"""

import re
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

from tpdsl.data.dates.spelling import is_date
from tpdsl.data.faults import listing
from tpdsl.data.layout.arithmetic import Fit, Run, Series
from tpdsl.data.layout.columns import mostly
from tpdsl.data.layout.words import Kind, is_summary_word, summary_kind
from tpdsl.data.options import Context
from tpdsl.data.readers.grid import Cell
from tpdsl.data.readers.numerals import is_word
from tpdsl.support.diagnostics import Place

MOST_SERIES = 12
# Past these sizes, only lines named like a total are tried, and then only the ends.
_ALL_TRIED, _NAMED_TRIED, _ENDS = 1000, 20_000, 8
# A fit is sure, or worth a warning, if data would give it less often than this.
_SURE, _SUSPECT = 1e-3, {"sum": 1e-2, "mean": 1e-3}
_FEWEST_TERMS = 4  # a bundle of goods or a road may well be the sum of fewer
_ALSO_NAMES = ("max", "min", "var", "vol", "25%", "50%", "75%")
_NUMBERED = re.compile(r".*\d.*|[A-Za-z]", re.DOTALL)
_DOES = {"sum": "adds up", "mean": "averages", "statistic": "is a statistic of"}


class Lines(NamedTuple):
    """The rows or columns of a grid. `series` gives cells that run across them all."""

    noun: str
    size: int
    label: Callable[[int], str]
    is_known: Callable[[int], bool]
    series: Callable[[], list[Sequence[Cell]]]
    place: Callable[[int], Place | None]
    has_pairs: bool = False  # as labels


def summary_lines(lines: Lines, separator: str, context: Context) -> set[int]:
    """The lines to leave out. Each is told of, and so is any that is suspect."""
    if context.options.totals == "keep" or lines.size < 2:
        return set()
    search = _Search(lines, separator, context.uses.texts)
    search.run()
    plain = set(search.sure) if context.options.totals == "drop" else set()
    if context.options.totals == "drop":
        search.sure |= search.suspect
    findings: dict[tuple[str, bool], list[int]] = {}
    for line, kind in sorted((search.suspect | search.sure).items()):
        findings.setdefault((kind, line in search.sure), []).append(line)
    for (kind, is_out), found in findings.items():
        _tell(lines, found, kind, is_out, context, is_wanted=plain.issuperset(found))
    return set(search.sure)


def _tell(
    lines: Lines, found: list[int], kind: str, is_out: bool, context: Context, is_wanted: bool
) -> None:
    noun, labels = lines.noun, [lines.label(line) for line in found]
    subject = f"the {noun} {listing(labels)}" if labels != [""] else f"this {noun}"
    subject = f"each of the {noun}s {listing(labels)}" if len(found) > 1 else subject
    claim = f"{_DOES[kind]} other {noun}s" if kind else "is named like a total, but fits no others"
    if is_out:
        message = f"{subject} {claim}, and is left out"
        hint = 'remove it, or if it is data say so: from "…" (totals = "keep")'
    else:
        message = f"{subject} {claim}, and counts as data"
        hint = 'say which it is: from "…" (totals = "drop") leaves it out, and "keep" keeps it'
    if is_wanted:
        context.note(message, lines.place(found[0]))
    else:
        context.warn("totals", message, hint, lines.place(found[0]))


class _Search:
    """`sure` and `suspect` have the kind of each line found, or "" for one that fits nothing."""

    def __init__(self, lines: Lines, separator: str, quoted: frozenset[str]) -> None:
        self.sure: dict[int, str] = {}
        self.suspect: dict[int, str] = {}
        self._lines, self._separator, size = lines, separator, lines.size
        ends = {*range(min(size, _ENDS)), *range(max(0, size - _ENDS), size)}
        labels = {n: lines.label(n) for n in (sorted(ends) if size > _NAMED_TRIED else range(size))}
        self._among_dates = is_date(lines.label(size // 2)) or mostly(
            is_date, [labels[n] for n in ends]
        )
        numbered = {n for n, label in labels.items() if _NUMBERED.fullmatch(label)}
        # What each label says. One with a number in it is of a series, unless it says more.
        self._said: dict[int, Kind | None] = {}
        for n, label in labels.items():
            kind = None if label.replace(" ", "").isdigit() else summary_kind(label)
            is_odd = (n not in numbered or numbered == {n}) and (size <= _ALL_TRIED or n in ends)
            is_last_total = n == size - 1 and kind == "sum" and is_summary_word(label)
            if (
                (kind or is_odd)
                and (is_last_total or label not in quoted)
                and not lines.is_known(n)
            ):
                self._said[n] = kind
        self._titled = {n for n in self._said if self._is_titled(n, labels[n])}

    def _is_titled(self, line: int, label: str) -> bool:
        """Whether the label alone sets a line apart from the data. A person may be called Max."""
        if not label or self._among_dates:
            return not is_date(label)
        is_in_block = any(self._said.get(line + step) for step in (-1, 1))
        return is_summary_word(label) and (label.casefold() not in _ALSO_NAMES or is_in_block)

    @cached_property
    def _cells(self) -> list[Sequence[Cell]]:
        return self._lines.series()

    @cached_property
    def _series(self) -> list[Series]:
        return [Series(cells, self._separator) for cells in self._cells]

    def run(self) -> None:
        if not self._said:
            return
        everything = range(self._lines.size)
        self._scan(everything)
        self._scan(everything[::-1])
        rest = Run(self._series)
        rest.extend([n for n in everything if n not in self._titled and n not in self.sure])
        for line in self._said.keys() - self.sure.keys() - self.suspect.keys():
            self._try_against_all(line, rest)

    def _scan(self, order: range) -> None:
        """Try each line against the group before it, and against all the data before it."""
        whole, group = Run(self._series), Run(self._series)
        start, follows = 0, False  # whether the line before is a summary
        for at in sorted(map(order.index, self._said)):
            line, data = order[at], order[start:at]
            if data:
                group, follows = Run(self._series) if follows else group, False
                whole.extend(data)
                group.extend(data)
            for run in [group, whole][len(whole.lines) == len(group.lines) :]:
                if line not in self.sure and run.lines:
                    self._judge(line, run, follows, order)
            if follows and self._among_dates:
                self.sure.setdefault(line, "statistic")
            is_summary = line in self.sure or line in self.suspect
            follows, start = follows or is_summary, at + (is_summary or line in self._titled)

    def _judge(self, line: int, run: Run, follows: bool, order: range) -> None:
        is_after_sure = follows and line - order.step not in self.suspect
        kind = self._labelled_fit(line, run, is_after_sure, order)
        is_sure = kind or (len(run.lines) >= _FEWEST_TERMS and not self._lines.has_pairs)
        if not (kind := kind or self._bare_fit(line, run, order)):
            return
        self.suspect.pop(line, None)
        (self.sure if is_sure else self.suspect)[line] = kind
        # A total that skips the subtotals shows what they are.
        passed = range(run.lines[0], line, order.step) if is_sure and kind == "sum" else ()
        for other in [other for other in self.suspect if other in passed]:
            self.sure[other] = self.suspect.pop(other)

    def _labelled_fit(self, line: int, run: Run, follows: bool, order: range) -> Kind | None:
        """What a line is, if its label or its neighbour suggests it and the numbers agree."""
        said, is_titled, is_last = self._said[line], line in self._titled, line == order[-1]
        is_marked, count = follows or is_titled, len(run.lines)
        if count == 1 and not (said == "sum" and (is_titled or order.step > 0)):
            return None
        if said == "sum" or is_marked:
            fit = run.fit(line, "sum", is_loose=True)
            allowed_misses = fit.hits if count > 2 else 0
            is_footer = is_titled and line == self._lines.size - 1 and self._lines.noun == "row"
            if fit.hits and (fit.misses <= allowed_misses or is_footer):
                return "sum"
        is_outer = follows or (is_titled and (is_last or self._among_dates))
        is_mean = (is_outer and said != "statistic") or (said == "mean" and (is_titled or is_last))
        is_statistic = is_marked and (said == "statistic" or self._among_dates)
        kinds: dict[Kind, bool] = {"mean": is_mean, "statistic": is_statistic}
        fits = (run.fit(line, kind, is_loose=True) for kind in kinds if kinds[kind])
        return next((fit.kind for fit in fits if fit.hits > fit.misses), None)

    def _bare_fit(self, line: int, run: Run, order: range) -> Kind | None:
        """What a line is by its numbers alone."""
        if len(run.lines) < 2:
            return None
        total, last = run.fit(line, "sum", is_loose=False), order[-1]
        if self._is_beyond_chance(line, total, 1 if line == last else len(order)):
            return "sum"
        if last not in (line, line + order.step) or last not in self._said:
            return None
        mean = run.fit(last, "mean", is_loose=False)
        if line == last:
            return "mean" if self._is_beyond_chance(line, mean, 1) else None
        # A sum and then a mean of the same lines vouch for each other.
        return "sum" if all(fit.hits and not fit.misses for fit in (total, mean)) else None

    def _is_beyond_chance(self, line: int, fit: Fit, tries: int) -> bool:
        """A depot may supply just what the others need, but then it has its details as they do."""
        is_unlikely = fit.hits > 0 and not fit.misses and fit.chance * tries < _SURE
        return is_unlikely and not any(is_word(cells[line]) for cells in self._cells)

    def _try_against_all(self, line: int, rest: Run) -> None:
        """A line may stand anywhere, as in a sorted file."""
        said, size, is_member = self._said[line], self._lines.size, line not in self._titled
        is_end = line in (0, size - 1, *rest.lines[:1], *rest.lines[-1:])
        is_named = said in ("sum", "mean") and not is_member
        kinds: list[Kind] = ["sum", "mean"] if len(rest.lines) - is_member > 1 else []
        for kind in kinds:
            fit = rest.fit(line, kind, is_loose=is_named, is_member=is_member)
            chance = fit.chance * (1 if is_end else size) * 10**fit.misses
            # A total's other cells may be anything, such as a target or a weighted rate.
            if not (
                0 < fit.hits >= fit.misses or (kind == "sum" and is_end and chance < _SUSPECT[kind])
            ):
                continue
            is_long = len(rest.lines) > _FEWEST_TERMS and not self._lines.has_pairs
            if kind == "sum" and (
                said == kind
                or not self._lines.label(line)
                or (is_long and self._is_beyond_chance(line, fit, size))
            ):
                self.sure[line] = kind
                return
            is_full = kind == "sum" or (fit.hits > 1 and not fit.misses)
            if is_named or (is_end and is_full) or chance < _SUSPECT[kind]:
                self.suspect[line] = kind
                return
        if said == "statistic" and is_end and kinds:
            others = Run(self._series)
            others.extend([n for n in rest.lines if n != line])
            if not (fit := others.fit(line, "statistic", is_loose=True)).misses and fit.hits:
                self.suspect[line] = "statistic"
        elif (is_named and is_end) or (said == "sum" and (is_named or line == size - 1)):
            self.suspect[line] = ""
