"""The picture of an answer: probability against target, beside the hull in the mean-sd plane."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, assert_never

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import ScalarFormatter

from tpdsl.answer.own_plan import as_solution
from tpdsl.answer.question import ForProbability, ForShortfall, ForTarget, Frontier
from tpdsl.answer.records import (
    Answer,
    Judgement,
    Solution,
    is_settled,
    promise_at,
    sign_of,
    z_range,
)
from tpdsl.report.against import name_of
from tpdsl.report.amounts_plot import can_draw, draw_amounts
from tpdsl.report.choices import Choices
from tpdsl.report.curve import switches
from tpdsl.report.frontier import LONG_FRONTIER, usual_rows
from tpdsl.report.holdout import has_sampled_cost, may_lack_plan
from tpdsl.report.single import compared
from tpdsl.report.tables import meeting
from tpdsl.support.normal import probability_of, score
from tpdsl.support.text import printable

Colour = tuple[float, float, float, float]

VISIBLE_Z = 3.7  # further out, a probability is drawn on top of 0 or 1
MOST_IN_LEGEND = 9
LEGEND_CHARACTERS = 40
LABEL_SPACING = 0.017  # for each character and one more, as a share of a panel
GREY = "0.45"


class Tag(NamedTuple):
    """A solution's name, to be written beside a point, in the direction `away`."""

    text: str
    x: float
    y: float
    away: tuple[float, float]


def has_amounts_panel(answer: Answer) -> bool:
    return bool(answer.curve) and len(answer.solutions) > 1


def panels(picture: Figure, answer: Answer) -> list[Axes]:
    """For the chances, the plane and, on a curve, the amounts."""
    is_curve = has_amounts_panel(answer)
    picture.set_size_inches(11, 8.5 if is_curve else 5)
    grid = picture.add_gridspec(1 + is_curve, 2, width_ratios=(3, 2))
    return [picture.add_subplot(at) for at in (grid[0, 0], grid[0, 1], *[grid[-1, :]] * is_curve)]


def draw_answer(answer: Answer, panels: Sequence[Axes], is_own_figure: bool) -> None:
    """On as many panels as there are. `answer` has at least one solution."""
    named, unseen = _named_solutions(answer), _held_out_points(answer)
    colours = _colours(len(named))
    if answer.question.is_frontier:
        answer = replace(answer, solutions=tuple(named.values()))
    for axes, draw in zip(panels, (_draw_chances, _draw_plane), strict=False):
        draw(axes, answer, named, colours)
        tidy(axes)
    if answer.curve and len(panels) > 2:
        draw_amounts(panels[2], answer.curve, answer.solutions, VISIBLE_Z)
    entries = _legend_entries(answer, named, colours)
    if unseen:
        entries.append(_draw_held_out(panels[0], unseen))
    if answer.against and answer.question.is_frontier:
        entries.append(_draw_present_plan(panels, answer.against))
    if is_own_figure:
        columns = 4 if max(len(str(entry.get_label())) for entry in entries) < 30 else 3
        panels[0].figure.legend(
            handles=entries, loc="outside lower center", ncols=columns, frameon=False, fontsize=9
        )
    else:
        panels[0].legend(handles=entries, frameon=False, fontsize=8)


def tidy(axes: Axes) -> None:
    axes.grid(color="0.92")
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.locator_params(axis="x", nbins=6)
    for axis in (axes.xaxis, axes.yaxis):
        if isinstance(formatter := axis.get_major_formatter(), ScalarFormatter):
            formatter.set_useOffset(False)
            formatter.set_powerlimits((-5, 9))


def _named_solutions(answer: Answer) -> dict[str, Solution]:
    """By the names that the table gives them, and without those that it folds."""
    if not answer.question.is_frontier:
        return compared(answer)
    count = len(answer.solutions)
    return {
        str(k + 1): answer.solutions[k]
        for k in (usual_rows(answer) if count > LONG_FRONTIER else range(count))
    }


def _colours(count: int) -> list[Colour]:
    if count <= MOST_IN_LEGEND:
        return [colormaps["tab10"](position + (position >= 7)) for position in range(count)]
    return [colormaps["viridis"](0.85 * position / count) for position in range(count)]


def _draw_chances(
    axes: Axes, answer: Answer, named: dict[str, Solution], colours: Sequence[Colour]
) -> None:
    sign, is_frontier = sign_of(answer.sense), answer.question.is_frontier
    low, high = _visible_quantiles(answer)
    envelope = [
        (name, s, colour, max(z_range(s)[0], low), min(z_range(s)[1], high))
        for (name, s), colour in zip(named.items(), colours, strict=True)
    ]
    envelope = [piece for piece in envelope if piece[3] <= piece[4]]
    if is_frontier:
        targets = [s.mean + sign * z * s.sd for _, s, _, *ends in envelope for z in ends]
    else:
        targets = [s.mean + z * s.sd for s in named.values() for z in (-3, 3)]
        targets += [t for s in named.values() for t in s.target if t is not None]
    left, right = _padded(min(targets), max(targets), 0.04)
    axes.set_xlim(left, right)
    axes.set_ylim(_padded(probability_of(low), probability_of(high), 0.05))

    faintness = max(0.1, min(0.6, 4 / len(named))) if is_frontier else 1
    for solution, colour in zip(named.values(), colours, strict=True):
        curve = _curve(solution, sign, left, right)
        axes.plot(*curve, color=colour, alpha=faintness, linewidth=0.8 if is_frontier else 1.8)

    points, labels = [], []
    for name, solution, colour, start, stop in envelope:
        quantiles = np.linspace(start, stop, 81)
        xs = solution.mean + sign * quantiles * solution.sd
        ys = np.array([probability_of(z) for z in quantiles])
        style = "-" if is_settled(answer, solution) else ":"
        axes.plot(xs, ys, style, color=colour, linewidth=3, solid_capstyle="butt", zorder=3)
        middle = int(np.abs(ys - (ys[0] + ys[-1]) / 2).argmin())
        labels.append(Tag(name, xs[middle], ys[middle], (-sign, 1)))
        if start == z_range(solution)[0] and not answer.curve:
            points.append((xs[0], ys[0]))
    match answer.question:
        case Frontier():
            _label_where_there_is_room(axes, labels)
        case ForTarget(target):
            axes.axvline(target, color=GREY, linewidth=0.8, linestyle="--")
        case ForProbability(probability) | ForShortfall(probability):
            axes.axhline(probability, color=GREY, linewidth=0.8, linestyle="--")
        case _:
            assert_never(answer.question)
    if not is_frontier:
        points = [(s.target[0], s.probability[0]) for s in named.values()]
    size = 22 if len(named) < 25 else 6
    axes.scatter([x for x, _ in points], [y for _, y in points], size, color="black", zorder=4)
    axes.set_title("The chance of meeting each target", loc="left")
    axes.set(xlabel=f"target (a total of {meeting(answer.sense)} this)", ylabel="probability")


def _held_out_points(answer: Answer) -> list[tuple[float, float]]:
    """Return the target at the solution's probability, and the probability of its target."""
    if not (holdout := answer.holdout) or not has_sampled_cost(answer, holdout):
        return []
    _, target, _, z = promise_at(answer, holdout.at)
    points = (holdout.target, probability_of(z)), (target, holdout.probability)
    return [
        (x, y) for x, y in points[: 1 if may_lack_plan(answer, holdout) else 2] if x is not None
    ]


def _widen(axes: Axes, xs: Sequence[float], ys: Sequence[float]) -> None:
    for values, limits, set_limits in (
        (xs, axes.get_xlim(), axes.set_xlim),
        (ys, axes.get_ylim(), axes.set_ylim),
    ):
        margin = 0.04 * np.ptp([*values, *limits])
        set_limits(min(limits[0], min(values) - margin), max(limits[1], max(values) + margin))


def _draw_held_out(axes: Axes, points: Sequence[tuple[float, float]]) -> Line2D:
    xs, ys = zip(*points, strict=True)
    _widen(axes, xs, ys)
    label = "what the history supports on unseen data"
    return axes.plot(xs, ys, "D:", color="black", markerfacecolor="white", zorder=5, label=label)[0]


def _draw_present_plan(panels: Sequence[Axes], plan: Judgement) -> Line2D:
    curve = _curve(as_solution(plan), sign_of(plan.sense), *panels[0].get_xlim())
    panels[0].plot(*curve, "--", color="black", linewidth=1.2, scalex=False, scaley=False)
    for plane in panels[1:2]:
        plane.plot([plan.mean], [plan.sd], "x", color="black")
        _widen(plane, [plan.mean], [plan.sd])
    return Line2D([], [], color="black", linewidth=1.2, ls="--", marker="x", label=name_of(plan))


def _visible_quantiles(answer: Answer) -> tuple[float, float]:
    if not answer.question.is_frontier:
        return -VISIBLE_Z, VISIBLE_Z
    low, high = z_range(answer.solutions[0])[0], z_range(answer.solutions[-1])[1]
    return max(low, min(-VISIBLE_Z, high - 1.5)), min(high, max(VISIBLE_Z, low + 1.5))


def _curve(
    solution: Solution, sign: int, left: float, right: float
) -> tuple[list[float], list[float]]:
    """Sampled closely around the mean, so that a steep curve is smooth and an sd of 0 a step."""
    steep = solution.mean + np.linspace(-4, 4, 81) * (solution.sd or (right - left) * 1e-6)
    targets = sorted([*np.linspace(left, right, 60), *steep[(left < steep) & (steep < right)]])
    margins = (sign * (target - solution.mean) for target in targets)
    return targets, [probability_of(score(margin, solution.sd)) for margin in margins]


def _draw_plane(
    axes: Axes, answer: Answer, named: dict[str, Solution], colours: Sequence[Colour]
) -> None:
    means, sds = [s.mean for s in named.values()], [s.sd for s in named.values()]
    axes.set_xlim(_padded(min(means), max(means), 0.12))
    axes.set_ylim(_padded(min(sds), max(sds), 0.08) if any(sds) else (-0.05, 1))
    if answer.question.is_frontier:
        jumps = switches(answer.curve, answer.solutions) if answer.curve else []
        line = (np.insert(np.array(values, float), jumps, np.nan) for values in (means, sds))
        axes.plot(*line, color=GREY, linewidth=2 if answer.curve else 0.8)
    fills = [
        colour if is_settled(answer, solution) else (1.0, 1.0, 1.0, 1.0)
        for solution, colour in zip(named.values(), colours, strict=True)
    ]
    size = 45 if len(named) < 25 and not answer.curve else 12
    axes.scatter(means, sds, size, facecolors=fills, edgecolors=colours, zorder=3)
    labels = [Tag(name, s.mean, s.sd, _outward(axes, answer, s)) for name, s in named.items()]
    _label_where_there_is_room(axes, labels)
    axes.set_title("Mean and spread of each solution", loc="left")
    axes.set(xlabel="mean", ylabel="sd")


def _outward(axes: Axes, answer: Answer, solution: Solution) -> tuple[float, float]:
    """Across the solution's supporting line, as the panel is scaled."""
    if not answer.question.is_frontier:
        return 0, 1
    aspect = np.ptp(axes.get_ylim()) / np.ptp(axes.get_xlim())
    angle = sum(math.atan(z * aspect) for z in z_range(solution)) / 2
    return -sign_of(answer.sense) * math.cos(angle), -math.sin(angle)


def _label_where_there_is_room(axes: Axes, tags: Sequence[Tag]) -> None:
    """Of tags that would overlap, those in the middle of the frontier are kept."""
    width, height = np.ptp(axes.get_xlim()), np.ptp(axes.get_ylim())
    taken: list[tuple[float, float]] = []
    middle = len(tags) // 2
    spacing = LABEL_SPACING * (min(max(len(tag.text) for tag in tags), 3) + 1)
    for text, x, y, (right, up) in (*tags[middle:], *reversed(tags[:middle])):
        spot = x / width, y / height
        if all(math.dist(spot, other) > spacing for other in taken):
            taken.append(spot)
            offset = right * (6 + 3 * len(text)), up * 10
            axes.annotate(
                text, (x, y), offset, textcoords="offset points", ha="center", va="center", size=9
            )


def _legend_entries(
    answer: Answer, named: dict[str, Solution], colours: Sequence[Colour]
) -> list[Line2D]:
    if len(named) <= MOST_IN_LEGEND:
        choices = Choices(named.values())
        captions = [_caption(choices, solution) for solution in named.values()]
        if len(set(captions)) < len(captions):  # they are cut short before they differ
            captions = [""] * len(captions)
        entries = [
            Line2D([], [], color=colour, linewidth=3, label=f"({name}) {caption}".rstrip())
            for name, caption, colour in zip(named, captions, colours, strict=True)
        ]
    else:
        middle = colours[len(colours) // 2]
        best = f"the best of {len(named)} solutions, numbered as in the table"
        entries = [
            Line2D([], [], color=middle, linewidth=3, label=best),
            Line2D([], [], color=middle, linewidth=0.8, label="each solution's own curve"),
        ]
    if answer.question.is_frontier and len(named) > 1 and not answer.curve:
        entries.append(Line2D([], [], color="black", marker=".", ls="", label="breakpoint"))
    if not all(is_settled(answer, solution) for solution in answer.solutions):
        entries.append(Line2D([], [], color=GREY, linewidth=3, ls=":", label="not proven"))
    return entries


def _caption(choices: Choices, solution: Solution) -> str:
    """Nothing if the font cannot draw it."""
    choice = printable("; ".join(map(str, choices.in_full(solution))))
    text = textwrap.shorten(choice, LEGEND_CHARACTERS, placeholder=" …")
    return text if can_draw(text) else ""


def _padded(low: float, high: float, share: float) -> tuple[float, float]:
    is_a_point = high - low <= 1e-12 * abs(high)
    margin = (abs(high) or 1) * 0.1 if is_a_point else (high - low) * share
    return low - margin, high + margin
