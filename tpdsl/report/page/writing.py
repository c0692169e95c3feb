"""The page's sections, in reading order."""

import base64
import hashlib
import json
from collections.abc import Iterable, Iterator
from html import escape
from importlib.resources import files

from tpdsl.answer.question import Frontier
from tpdsl.answer.records import Answer, Answers, answers_in
from tpdsl.report.against import frontier_comparison
from tpdsl.report.briefing import (
    answer_lines,
    given_lines,
    model_of,
    question_sentence,
    title_of,
    warning_lines,
)
from tpdsl.report.frontier import figures_table
from tpdsl.report.html import page_parts
from tpdsl.report.page.stops import Slider, over_probabilities, over_values
from tpdsl.report.pictures import content_of, separate_panels
from tpdsl.report.single import is_certain, row_parts
from tpdsl.report.summary import summarise
from tpdsl.report.sweep import sweep_parts
from tpdsl.report.tables import Heading, Row, Table
from tpdsl.support.text import printable
from tpdsl.support.version import VERSION

LEGEND = (
    "The total is the sum that the model minimises or maximises. Its mean is its average, and its "
    "sd is its standard deviation. A target is a total that is met with the stated probability."
)


def page_text(record: Answer | Answers) -> str:
    """The page forbids the browser to load anything, and to run any script but its own."""
    script = _shipped("slider.js")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; "
    policy += f"script-src 'sha256-{digest}'"
    title, slider = _text(title_of(record)), _slider(record)
    asked = " ".join([question_sentence(record), *given_lines(record)])
    lines = [
        "<!DOCTYPE html>",
        '<html lang="en">',
        '<head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
        f'<title>{title}</title><link rel="icon" href="data:,">',
        f"<style>\n{_shipped('page.css')}</style></head>",
        f"<body><header><h1>{title}</h1><p>{_text(asked)}</p></header><main>",
        *_body(record, slider),
        *_model(record),
        f"</main><footer>{LEGEND} Written by tpdsl {VERSION}.</footer>",
        *[f"<script>{script}</script>"] * bool(slider),
        "</body></html>",
    ]
    return "\n".join(lines)


def _slider(record: Answer | Answers) -> Slider | None:
    if isinstance(record, Answers):
        return over_values(record)
    if isinstance(record.question, Frontier) and record.solutions and not is_certain(record):
        return over_probabilities(record, record.question)
    return None


def _body(record: Answer | Answers, slider: Slider | None) -> Iterator[str]:
    said = answer_lines(record)
    if said:
        yield f'<div class="answer">{"".join(f"<p>{_text(line)}</p>" for line in said)}</div>'
    if warnings := warning_lines(record):
        yield "<h2>Warnings about the model and its data</h2>"
        yield f'<ul class="warnings">{"".join(f"<li>{_text(w)}</li>" for w in warnings)}</ul>'
    if isinstance(record, Answers):
        assert slider
        tables = (part for part in sweep_parts(record, unfold=False) if isinstance(part, Table))
        yield from (*page_parts(map(_without_choices, tables)), *_plots(record))
        yield from ("<h2>The plan for each value</h2>", *_with_slider(slider))
    elif record.question.is_frontier and record.solutions and not is_certain(record):
        yield from (*_plots(record), "<h2>The plan for each probability</h2>")
        yield from _with_slider(slider) if slider else page_parts(row_parts(record, 1, True), "h3")
        yield from page_parts(frontier_comparison(record, record.against) if record.against else [])
        yield from page_parts([Heading("All solutions"), figures_table(record)])
    else:
        parts = [part for part in summarise(record, unfold=True) if not _is_among(part, said)]
        ends = (k for k, part in enumerate(parts) if isinstance(part, Heading))
        end = next(ends, len(parts))
        yield from (*page_parts(parts[:end]), *_plots(record), *page_parts(parts[end:]))


def _is_among(part: str | Table, lines: list[str]) -> bool:
    return isinstance(part, str) and set(part.split("\n")) <= set(lines)


def _without_choices(table: Table) -> Table:
    """The slider shows each plan in full."""
    rows = [Row(row.cells) for row in table.rows if isinstance(row, Row)]
    return Table(table.headings[: len(rows[0].cells)], rows)


def _with_slider(slider: Slider) -> Iterator[str]:
    """Without scripts, the page still shows the plan at the slider's first position."""
    numbers = dict.fromkeys(number for _, number in slider.stops)
    plans = {number: "\n".join(page_parts(slider.plan(number), "h3")) for number in numbers}
    sentence, number = slider.stops[slider.start]
    last, value = (slider.first + k * slider.step for k in (len(slider.stops) - 1, slider.start))
    stops = escape(json.dumps([(printable(text), number) for text, number in slider.stops]))
    yield (
        f'<section><div class="slider"><label for="slider">{_text(slider.label)}</label>'
        f'<input id="slider" type="range" min="{slider.first:f}" max="{last:f}" '
        f'step="{slider.step:f}" value="{value:f}" data-stops="{stops}" disabled>'
        f'<output id="promise" for="slider">{_text(sentence)}</output></div>'
    )
    yield f'<div id="plan">{plans[number]}</div></section>'
    yield from (f'<template id="plan-{n}">{plan}</template>' for n, plan in plans.items())


def _plots(record: Answer | Answers) -> Iterator[str]:
    """A certain total of one answer has nothing to draw."""
    solutions = [solution for answer in answers_in(record) for solution in answer.solutions]
    if not solutions or (isinstance(record, Answer) and not any(s.sd for s in solutions)):
        return
    yield '<div class="plots">'
    for figure in separate_panels(record):
        source = base64.b64encode(content_of(figure, "svg")).decode()
        title = " ".join(figure.axes[0].get_title(loc="left").split())
        yield f'<img alt="{_text(title)}" src="data:image/svg+xml;base64,{source}">'
    yield "</div>"


def _model(record: Answer | Answers) -> Iterable[str]:
    lines = model_of(record).text.expandtabs(4).rstrip().split("\n")
    source = "\n".join(map(_text, lines))
    return ["<h2>The model</h2>", f"<pre>{source}</pre>"] if source else []


def _text(text: str) -> str:
    return escape(printable(text))


def _shipped(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")
