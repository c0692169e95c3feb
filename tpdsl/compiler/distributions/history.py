"""Warnings for a history that is not what it seems, which no reader of its file can tell."""

from collections.abc import Callable, Sequence

import numpy as np

from tpdsl.data.dates.calendar import Calendar
from tpdsl.data.dates.spelling import YEARS, allowed, readings
from tpdsl.data.faults import show
from tpdsl.data.labelled.params import Param
from tpdsl.data.options import Context
from tpdsl.problem.sparse import Floats, Ints, Mask
from tpdsl.support.diagnostics import Place
from tpdsl.support.text import Label, counted

_FEWEST_ROWS = 8  # fewer do not show what is usual
_LEAST_JUMP = np.log(1.35)  # a split of 3 for 2 gives 1.5, give or take that day's return
_JUMP_SDS = 5
_SD_PER_MEDIAN_DEVIATION = 1.4826  # of a normal distribution
_LONGEST_HOLIDAY = 12  # days
# Von Neumann's ratio is about 2 for independent draws, and near 0 for a random walk.
_WANDERING = 0.7
_FEWEST_WANDERING = 10
_SURELY_WANDERING, _FEWEST_SURE = 0.3, 30  # independent draws do so about once in a million


def warn_of_jumps(param: Param, prices: Floats, positions: Ints, context: Context) -> None:
    """Warn of a change far larger than that price's others, as a share split makes."""
    moves = np.diff(np.log(prices), axis=0)
    is_judged = np.isfinite(moves).sum(axis=0) >= _FEWEST_ROWS
    sizes = np.abs(moves)
    is_jump = (sizes > _LEAST_JUMP) & is_judged
    for column in np.flatnonzero(is_jump.any(axis=0)):
        usual = _SD_PER_MEDIAN_DEVIATION * np.nanmedian(sizes[:, column])
        is_jump[:, column] &= sizes[:, column] > _JUMP_SDS * usual
    if not is_jump.any():
        return
    row, column = np.unravel_index(np.where(is_jump, sizes, 0).argmax(), sizes.shape)
    at, others = int(positions[row + 1, column]), int(is_jump.sum()) - 1
    message = (
        f"{param.stated(at)} after {show(float(prices[row, column]))}, a change of "
        f"{np.expm1(moves[row, column]):+.0%} that is far beyond its others"
    )
    message += f". There {'are' if others > 1 else 'is'} {counted(others, 'more such change')}" * (
        others > 0
    )
    hint = "if a split or a slip caused it, give adjusted prices, or empty this cell"
    context.warn("price-jump", message, hint, param.values.place(at))


def warn_of_counts(param: Param, table: Floats, positions: Ints, context: Context) -> None:
    """Warn of whole numbers that only rise or fall, or mostly go up by 1, beside other columns."""
    if len(table) < _FEWEST_ROWS:
        return
    steps = np.diff(table, axis=0)
    is_sorted = (steps > 0).all(axis=0) | (steps < 0).all(axis=0)
    is_count = (is_sorted | ((steps == 1).mean(axis=0) > 2 / 3)) & (table % 1 == 0).all(axis=0)
    if 0 < 2 * is_count.sum() <= len(is_count):
        at = int(positions[0, is_count.argmax()])
        message = f"{param.stated(at)}, and the values after it run on as dates or row numbers do"
        hint = "they count as an element of the random. If they are none, remove that column"
        context.warn("guessed-labels", message, hint, param.values.place(at))


def warn_of_prices(name: str, table: Floats, context: Context) -> None:
    """Warn if most columns wander above 0 as prices do, or one surely does."""
    if len(table) < _FEWEST_WANDERING:
        return
    steps = np.diff(table, axis=0)
    is_sorted = (steps >= 0).all(axis=0) | (steps <= 0).all(axis=0)  # and so is no history
    ratios = _von_neumann(table)[~is_sorted & (table > 0).all(axis=0)]
    is_most = 2 * (ratios < _WANDERING).sum() > table.shape[1]
    if is_most or (len(table) >= _FEWEST_SURE and (ratios < _SURELY_WANDERING).any()):
        where = name if is_most else f"a column of {name}"
        message = (
            f"each value of {where} is close to the one before, "
            "as in a history of prices, but they count as independent observations"
        )
        hint = f"for the gain from one row to the next, write samples = returns({name})"
        context.warn("prices-as-samples", message, hint)


def warn_of_returns(name: str, prices: Floats, context: Context) -> None:
    """Warn if what is given as prices stays near 1 and never drifts, as 1 + a return does."""
    rows = prices[np.isfinite(prices).all(axis=1)]
    if len(rows) < 2 * _FEWEST_WANDERING:
        return
    is_near_one = np.abs(rows.mean(axis=0) - 1) < 0.05
    if (is_near_one & (_von_neumann(rows) > 2 - _WANDERING)).mean() > 0.5:
        message = f"the values of {name} scatter around 1, as returns do, but count as prices"
        hint = "if they are 1 plus a return, subtract 1 and leave out `returns`"
        context.warn("prices-as-samples", message, hint)


def _von_neumann(table: Floats) -> Floats:
    """Return each column's mean square step over its variance, or 1 if it is constant."""
    squares, variances = (np.diff(table, axis=0) ** 2).mean(axis=0), table.var(axis=0, ddof=1)
    ratios: Floats = np.divide(squares, variances, out=np.ones_like(squares), where=variances > 0)
    return ratios


def warn_of_uneven_dates(
    name: str,
    labels: Sequence[Label],
    context: Context,
    calendar: Calendar,
    locate: Callable[[int], Place | None],
    *,
    is_returns: bool,
) -> None:
    """Warn if the frequency changes or, between two prices, if a stretch is missing."""
    if len(labels) < _FEWEST_ROWS:
        return
    found = []
    for days in _days(labels, context, calendar):
        order = np.argsort(days, kind="stable")
        steps = np.diff(days[order])
        usual = float(np.median(steps))
        is_odd = _other_frequency(steps, usual) | (is_returns & _stands_out(steps, usual))
        if not is_odd.any():
            return  # under this order of day and month, all is well
        at = int(is_odd.argmax())
        found.append((order[at], order[at + 1], float(steps[at]), usual))
    for earlier, later, step, usual in found[:1]:
        message = (
            f"the dates of {name} are uneven: {show(labels[earlier])} and {show(labels[later])} "
            f"are {_span(step)} apart, and most are {_span(usual)} apart"
        )
        hint = "each step counts as one period, so keep a window of dates that are evenly spaced"
        context.warn("uneven-dates", message, hint, locate(later))


def _days(labels: Sequence[Label], context: Context, calendar: Calendar) -> list[Floats]:
    """Return the labels as numbers of days, in each way that they can all be read as dates."""
    if all(isinstance(label, int) and label in YEARS for label in labels):
        return [365.0 * np.array(labels, float)]
    found = calendar.readings(labels)
    if not found and allowed(labels[0], context.options.date_order):
        found = readings([allowed(label, context.options.date_order) for label in labels])
    distinct = {tuple(times) for order, times in found.items() if "y" in order}
    return [
        np.array([(time - times[0]).total_seconds() / 86400 for time in times])
        for times in sorted(distinct)
    ]


def _stands_out(steps: Floats, usual: float) -> Mask:
    """Mark the steps that differ from the usual one by more than a holiday explains."""
    is_far: Mask = np.abs(steps - usual) > _LONGEST_HOLIDAY
    return is_far & (np.maximum(steps, usual) > 1.75 * np.minimum(steps, usual))


def _other_frequency(steps: Floats, usual: float) -> Mask:
    """Mark the first of three like steps in a row that are far from the usual one."""
    runs = np.lib.stride_tricks.sliding_window_view(steps, 3)
    least, most = runs.min(axis=1), runs.max(axis=1)
    is_regular = np.mean(np.abs(steps - usual) <= 0.15 * usual) > 1 / 3
    is_other = (most < 1.15 * least) & ((least > 2.5 * usual) | (2.5 * most < usual))
    return np.append(is_other & is_regular, [False, False])


def _span(days: float) -> str:
    if days >= 365:
        return f"{days / 365:.3g} year" + "s" * (days > 366.8)
    hours = f"{24 * days:.3g}"
    return counted(round(days), "day") if days >= 1 else f"{hours} hour" + "s" * (hours != "1")
