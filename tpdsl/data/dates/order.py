"""Putting the rows of a history in order of time."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from tpdsl.data.dates.calendar import Calendar, ambiguous, state_order
from tpdsl.data.dates.spelling import YEARS, Readings, allowed, direction, is_date, readings
from tpdsl.data.faults import refusal, show
from tpdsl.data.options import Context
from tpdsl.support.text import Label

# "t-3" may count either way, so a word that ends in a dash is left out.
_COUNTED = re.compile(r"(|\D*[^\d-])((?:^-)?\d{1,18}(?:\.\d+)?)")
_USE_DATES = "label the rows with dates, such as 2024-01-31, or with rising numbers"


def oldest_first(
    labels: Sequence[Label], name: str, context: Context, calendar: Calendar | None = None
) -> list[int]:
    """The positions of `labels` in order of time. Rows move in silence only on sure dates."""
    if not labels:
        return []
    chosen = context.options.date_order
    found = calendar.readings(labels) if calendar else {}
    found = found or readings([allowed(label, chosen) for label in labels])
    if found and (order := _by_date(labels, found, name, context)):
        return order
    if not found:
        _refuse_misfit(labels, name, chosen)
    if chosen and not found:
        message = f"date_order does not apply to {name}: {show(labels[0])} is no such date"
        context.warn("undated-rows", message, "correct the option, or remove it")
    return _by_count(labels, name, context)


def _by_date(labels: Sequence[Label], found: Readings, name: str, context: Context) -> list[int]:
    """Nothing, if the labels may be no dates and are in no order as dates."""
    rankings = {order: _ranking(times) for order, times in found.items()}
    first, *others = rankings.values()
    has_years = all("y" in order for order in found)
    is_sure = has_years and (context.options.date_order or any(map(is_date, labels)))
    if is_sure and any(other != first for other in others) and not str(labels[0]).isdigit():
        raise _ambiguous(labels, found, name)
    if not is_sure or any(other != first for other in others):
        ways = {order: direction(times) for order, times in found.items()}
        way = 1 if 1 in ways.values() else -1
        steady = {order: found[order] for order in found if ways[order] == way}
        if is_sure and (not steady or -way in ways.values()):
            raise _ambiguous(labels, found, name)
        if not steady and not (_names_months(labels) and "my" in found):
            return []
        found = steady or {"my": found["my"]}
        first, is_sure = rankings[next(iter(found))], way > 0 and -1 not in ways.values()
    times = next(iter(found.values()))
    state_order(labels, found, context)
    _refuse_repeats(labels, times, first, name)
    _tell(labels, first, name, context, bool(is_sure))
    return first


def _names_months(labels: Sequence[Label]) -> bool:
    return all(str(label)[0].isalpha() for label in labels)


def _by_count(labels: Sequence[Label], name: str, context: Context) -> list[int]:
    """By the numbers in labels such as 2024, 45292 and "week 3", or else as they stand."""
    matches = [match for label in labels if (match := _COUNTED.fullmatch(str(label).casefold()))]
    are_counts = len(matches) == len(labels) and len({match[1] for match in matches}) <= 1
    numbers = [float(match[2]) for match in matches]
    if are_counts and (direction(numbers) or _are_shuffled(numbers)):
        order = _ranking(numbers)
        _refuse_repeats(labels, numbers, order, name)
        is_sure = direction(numbers) > 0 or all(label in YEARS for label in labels)
        _tell(labels, order, name, context, is_sure)
        return order
    message = f"{show(labels[0])} is not surely a date, so the rows of {name} are taken to be "
    context.warn("undated-rows", message + "oldest first", _USE_DATES)
    return list(range(len(labels)))


def _are_shuffled(numbers: Sequence[float]) -> bool:
    """Whole numbers out of order, unless they start again as weeks do at New Year."""
    steps = [later - earlier for earlier, later in pairwise(numbers)]
    wraps = sum(step < 0 for step in steps) == 1 and numbers[-1] < numbers[0] <= 366
    return all(number.is_integer() and number < 1e5 for number in numbers) and not wraps


def _tell(
    labels: Sequence[Label], order: list[int], name: str, context: Context, is_sure: bool
) -> None:
    way = direction(order)
    fate = {1: "are left in their order", -1: "are reversed", 0: "are sorted"}[way]
    message = f"the rows of {name} {fate}, to run from {show(labels[order[0]])} to "
    message += show(labels[order[-1]])
    if is_sure:
        context.note(message)
    elif way > 0:
        context.warn("undated-rows", message, _USE_DATES)
    else:
        context.warn("rows-moved", message, _USE_DATES)


def _ranking(times: Sequence[Any]) -> list[int]:
    return sorted(range(len(times)), key=times.__getitem__)


def _ambiguous(labels: Sequence[Label], found: Readings, name: str) -> Exception:
    rows = zip(labels, zip(*found.values(), strict=True), strict=True)
    label, times = next((label, times) for label, times in rows if len(set(times)) > 1)
    return ambiguous(label, times, f"the order of the rows of {name}")


def _refuse_repeats(
    labels: Sequence[Label], times: Sequence[Any], order: list[int], name: str
) -> None:
    for earlier, later in pairwise(order):
        if times[earlier] == times[later]:
            message = f"{show(labels[earlier])} and {show(labels[later])} of {name} are one date"
            raise refusal("repeated-key", message, "keep one of the rows")


def _refuse_misfit(labels: Sequence[Label], name: str, chosen: str | None) -> None:
    """If some labels are surely dates, name the first that the best order does not fit."""
    if all(_COUNTED.fullmatch(str(label)) for label in labels) or not any(map(is_date, labels)):
        return
    found = [allowed(label, chosen) for label in labels]
    orders = [order for meanings in found for order in meanings]
    best = max(dict.fromkeys(orders), key=orders.count, default="")
    misfit = show(
        next(x for x, meanings in zip(labels, found, strict=True) if best not in meanings)
    )
    if chosen and readings([allowed(label, None) for label in labels]):
        message = f'{misfit} is not a date under date_order = "{chosen}"'
        raise refusal("bad-date", message, "correct the option, or remove it")
    message = f"{misfit} is not a date like the other rows of {name}"
    raise refusal("bad-date", message, "write every date one way, such as 2024-01-31")
