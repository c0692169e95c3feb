"""`tpdsl evaluate`: the user's own plan, judged by a model."""

from typing import Annotated, Literal

from typer import Argument, Option

from tpdsl.cli import options
from tpdsl.cli.console import ANSWERED, NO_ANSWER, show, tell
from tpdsl.cli.delivery import terminal_width
from tpdsl.cli.inputs import Reading
from tpdsl.report.document import json_text
from tpdsl.report.terminal import as_text


def evaluate(
    *,
    model: options.ModelFile,
    plan: Annotated[
        str, Argument(metavar="PLAN", help="A JSON, CSV or workbook file, or a saved result.")
    ],
    target: Annotated[
        float | None, Option(metavar="C", help="Also give the plan's chance of meeting C.")
    ] = None,
    probability: Annotated[
        float | None, Option(metavar="P", help="Also give what it can promise with probability P.")
    ] = None,
    solution: Annotated[
        int | None, Option(metavar="N", help="Which solution of a saved result, from 1.")
    ] = None,
    format: Annotated[Literal["table", "json"], Option(help="How to report.")] = "table",
    reading: Reading,
) -> int:
    """Judge your own plan.

    Say what it breaks, its mean and sd, and what it can promise.
    """
    from tpdsl.report.evaluation import summary_of

    loaded = reading.load(model)
    evaluation = loaded.evaluate(reading.plan(plan, solution), target, probability=probability)
    for warning in evaluation.warnings:
        tell(str(warning))
    if format == "json":
        show(json_text(evaluation.to_dict()))
    else:
        show(as_text(summary_of(evaluation), terminal_width()))
    return ANSWERED if evaluation.feasible else NO_ANSWER
