"""The picture of a sweep: what was asked for, against the param's value."""

import math
import textwrap
from collections.abc import Sequence

from matplotlib.axes import Axes

from tpdsl.answer.own_plan import as_solution
from tpdsl.answer.question import Frontier
from tpdsl.answer.records import Answers
from tpdsl.report.against import YOUR_PLAN, asked_figure
from tpdsl.report.amounts_plot import can_draw
from tpdsl.report.holdout import held_out_figure, held_out_heading
from tpdsl.report.plot import GREY, tidy
from tpdsl.report.single import best_mean, figure_column
from tpdsl.report.sweep import asked_for, frontier_targets, value_text
from tpdsl.support.text import printable


def draw_sweep(sweep: Answers, axes: Axes) -> None:
    """Some value has a solution."""
    results, question = sweep.results, sweep.results[0].question
    is_scale = all(type(value) in (int, float) and math.isfinite(value) for value in sweep.values)
    xs = list(sweep.values) if is_scale else list(range(len(results)))
    order = sorted(range(len(xs)), key=xs.__getitem__)

    def draw(
        ys: Sequence[float | None], label: str, color: str | None = None, ls: str = "-"
    ) -> None:
        heights = [math.nan if (y := ys[k]) is None else y for k in order]
        (line,) = axes.plot(
            [xs[k] for k in order],
            heights,
            label=label,
            color=color,
            ls=ls if is_scale else "",
            lw=1.5,
        )
        fills = ["white" if results[k].status == "incomplete" else line.get_color() for k in order]
        axes.scatter(
            line.get_xdata(),
            heights,
            28,
            facecolors=fills,
            edgecolors=line.get_color(),
            zorder=3 - (color == GREY),
        )
        line.set(marker="o", markersize=3)

    heading = "target"
    if isinstance(question, Frontier):
        for probability, targets in frontier_targets(results).items():
            draw(targets, f"probability {probability}")
    else:
        heading = figure_column(question, [], None)[0]
        draw(
            [asked_figure(question, r.solutions[0]) if r.solutions else None for r in results],
            "the best solution",
        )
        others = [as_solution(r.against) if r.against else r.baseline for r in results]
        name = (
            YOUR_PLAN if results[0].against else f"the plain {best_mean(results[0].sense)} solution"
        )
        draw([asked_figure(question, s) if s else None for s in others], name, GREY, "--")
    if label := held_out_heading(results):
        draw(list(map(held_out_figure, results)), label, "black", ":")
    for status, mark in (("infeasible", "xC3"), ("unbounded", "^C1"), ("incomplete", ".k")):
        if at := [
            x for x, r in zip(xs, results, strict=True) if r.status == status and not r.solutions
        ]:
            axes.plot(
                at, [0.02] * len(at), mark, transform=axes.get_xaxis_transform(), label=status
            )
    tidy(axes)
    axes.update_datalim([(x, sum(axes.get_ylim()) / 2) for x in xs])
    axes.autoscale_view()
    if not is_scale:
        axes.set_xticks(
            xs, [_drawn(value_text(v), f"value {n}") for n, v in enumerate(sweep.values, 1)]
        )
    title = asked_for(results[0])
    axes.set_title(
        textwrap.fill(title[0].upper() + title[1:], int(8.75 * axes.figure.figure.get_figwidth())),
        loc="left",
    )
    axes.set(xlabel=_drawn(sweep.name, "value"), ylabel=heading)
    axes.legend(frameon=False, fontsize=9)


def _drawn(text: str, otherwise: str) -> str:
    return printable(text)[:30] if can_draw(printable(text)) else otherwise
