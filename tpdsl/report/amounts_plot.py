"""The panel of a curve's picture that stacks its amounts against the probability."""

import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps, font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from tpdsl.answer.records import Curve, Solution, z_range
from tpdsl.report.curve import amounts, switches
from tpdsl.report.numbers import chance
from tpdsl.support.normal import quantile_of
from tpdsl.support.text import printable

MOST_NAMED = 14
LEAST_NAMED_SHARE = 0.25
LONGEST_NAME = 32
TICKS = (1e-4, 1e-3, 0.01, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5)


def can_draw(text: str) -> bool:
    font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    return all(font.get_char_index(ord(c)) for c in text)


def draw_amounts(axes: Axes, curve: Curve, solutions: Sequence[Solution], reach: float) -> None:
    """On the scale of z, up to `reach`. Each solution's amounts stand over its own range."""
    ends = np.array([z_range(solution) for solution in solutions])
    low, high = (
        max(ends[0, 0], min(-reach, ends[-1, 1] - 1)),
        min(ends[-1, 1], max(reach, ends[0, 0] + 1)),
    )
    visible = np.flatnonzero((ends[:, 1] >= low) & (ends[:, 0] <= high)).tolist()
    solutions, ends = [solutions[k] for k in visible], np.clip(ends[visible], low, high)
    series = _series(curve, solutions)
    names = [_name(name, k) for k, name in enumerate(list(series)[:MOST_NAMED], 1)]
    values = np.array(list(series.values())).reshape(len(series), len(solutions)).repeat(2, axis=1)
    colours = [colormaps["tab20"](k) for k in (0, 2, 4, 6, 8, 10, 12, 16, 18, 1, 3, 5, 7, 9)]
    for side in (np.maximum(values, 0), np.minimum(values, 0)):
        layers = [*side[:MOST_NAMED], side[MOST_NAMED:].sum(axis=0)]
        areas = axes.stackplot(
            ends.ravel(), layers, colors=[*colours[: len(names)], "0.8"], linewidth=0
        )
    others = [f"{len(series) - MOST_NAMED:,} others"] * (len(series) > MOST_NAMED)
    handles, labels = list[Artist](areas[: len(names + others)]), names + others
    for count, k in enumerate(switches(curve, solutions)):
        line = axes.axvline(ends[k, 0], color="black", linewidth=0.8, linestyle="--")
        handles, labels = (
            handles + [line] * (not count),
            labels + ["the integers change"] * (not count),
        )
    ticks = [z for p in TICKS for z in {quantile_of(p), -quantile_of(p)} if low <= z <= high]
    ticks = ticks if len(ticks) > 1 else [low, high]
    axes.set_xticks(ticks, [chance(z) for z in ticks], fontsize=9)
    axes.set(xlim=(low, high), xlabel="probability", ylabel="amount")
    axes.set_title("How the amounts at risk change along the curve", loc="left")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(
        handles, labels, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=8
    )


def _series(curve: Curve, solutions: Sequence[Solution]) -> dict[str, list[float]]:
    """Where the few elements that can be named are a sliver, return each variable's total."""
    series = amounts(curve, solutions)
    sizes = [sum(map(abs, values)) for values in series.values()]
    if len(curve.amounts) == 1 or sum(sizes[:MOST_NAMED]) >= LEAST_NAMED_SHARE * sum(sizes):
        return series
    return {
        f"all of {name}": [sum(s.values.get(name, {}).values()) for s in solutions]
        for name in curve.amounts
    }


def _name(name: str, rank: int) -> str:
    """A legend hides what starts with an underscore."""
    text = printable(name)
    text = text if len(text) <= LONGEST_NAME else textwrap.wrap(text, LONGEST_NAME)[0] + "…"
    return (" " * text.startswith("_") + text) if can_draw(text) else f"amount {rank}"
