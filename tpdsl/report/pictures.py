"""The figure that an answer or a sweep is drawn on, and its file."""

import io
import re
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tpdsl.answer.records import Answer, Answers
from tpdsl.report.plot import draw_answer, has_amounts_panel, panels
from tpdsl.report.sweep_plot import draw_sweep
from tpdsl.support.errors import bad_option

# Users' labels stay text, and the same answer gives the same file.
STYLE: dict[Any, Any] = {"text.parse_math": False, "text.usetex": False, "svg.hashsalt": "tpdsl"}
PANEL_SIZES = ((5.6, 4.4), (5.6, 4.4), (8.5, 4.4))  # inches


class Picture(Figure):
    """A figure that a notebook shows without pyplot."""

    def _repr_png_(self) -> bytes:
        return content_of(self, "png")


def content_of(figure: Figure, format: str) -> bytes:
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(format)
    buffer = io.BytesIO()
    with rc_context(STYLE):
        figure.savefig(buffer, format=format, dpi=130, metadata=undated)
    return buffer.getvalue()


def separate_panels(record: Answer | Answers) -> list[Figure]:
    """Draw each panel on a figure of its own, so that a narrow screen can stack them."""
    count = 2 + has_amounts_panel(record) if isinstance(record, Answer) else 1
    with rc_context(STYLE):
        figures: list[Figure] = [
            Picture(size, layout="constrained") for size in PANEL_SIZES[:count]
        ]
        draw(record, [figure.add_subplot() for figure in figures])
        _move_legend_below(figures[0])
    return figures


def _move_legend_below(figure: Figure) -> None:
    """A solution keeps only its name there, since the page shows its plan."""
    legend = figure.axes[0].get_legend()
    assert legend
    names = [re.sub(r"^\((.*?\)?)\)( .*)?$", r"\1", text.get_text()) for text in legend.get_texts()]
    handles, columns = (
        list(filter(None, legend.legend_handles)),
        4 if max(map(len, names)) < 12 else 2,
    )
    figure.legend(
        handles, names, loc="outside lower center", ncols=columns, frameon=False, fontsize=8
    )
    legend.remove()


def draw(record: Answer | Answers, given: Any) -> Figure:
    """On a new Picture, or on the axes that are `given`."""
    with rc_context(STYLE):
        if given is not None:
            axes = list(np.ravel(given))
            if not axes or not all(isinstance(one, Axes) for one in axes):
                raise bad_option("ax is no matplotlib Axes", "give those of plt.subplots()")
        else:
            picture = Picture(figsize=(8, 5), layout="constrained")
            axes = (
                panels(picture, record) if isinstance(record, Answer) else [picture.add_subplot()]
            )
        if isinstance(record, Answer):
            draw_answer(record, axes, is_own_figure=given is None)
        else:
            draw_sweep(record, axes[0])
    figure: Figure = axes[0].figure.figure
    return figure
