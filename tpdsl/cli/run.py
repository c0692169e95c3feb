"""`tpdsl run`: answer a question about a model."""

import _thread
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import TYPE_CHECKING, Annotated, Any, assert_never

from typer import Option

from tpdsl.answer.question import ForProbability, ForTarget, Frontier, Question
from tpdsl.api.errors import SolverError
from tpdsl.api.result import Result
from tpdsl.cli import options
from tpdsl.cli.delivery import Delivery, check_destination
from tpdsl.cli.inputs import Reading
from tpdsl.cli.watching import Watcher
from tpdsl.run.processes import started_early
from tpdsl.support.errors import bad_option

if TYPE_CHECKING:
    from tpdsl.api.model import Model

# Reading may overrun the time limit by this much, so that a short limit still gets a real answer.
READING_GRACE_SECONDS = 1.0
LEAST_TIME_LIMIT = 1e-6


def run(
    *,
    model: options.ModelFile,
    target: options.Target = None,
    probability: options.Probability = None,
    min_probability: Annotated[
        float | None, Option(metavar="P", help="Start the frontier at P. A curve starts at 0.5.")
    ] = None,
    max_probability: Annotated[
        float | None, Option(metavar="P", help="Leave out the frontier above P.")
    ] = None,
    ties: Annotated[
        bool, Option("--ties", help="Add the solutions that are best at probability 0.5 alone.")
    ] = False,
    reading: Reading,
    delivery: Delivery,
    method: Annotated[str, Option(metavar="NAME", help="auto, hull or serafini.")] = "auto",
    solver: Annotated[
        str, Option(metavar="NAME", help="auto, a name from `tpdsl solvers`, or pyomo:NAME.")
    ] = "auto",
    solver_options: Annotated[
        list[str] | None,
        Option("--solver-option", metavar="KEY=VALUE", help="Pass a setting to the solver."),
    ] = None,
    gap: Annotated[
        float, Option(metavar="G", help="Accept targets within G of the best possible.")
    ] = 0.0,
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="Stop then, with what was found.")
    ] = None,
    checkpoint: Annotated[
        str | None, Option(metavar="FILE", help="Save progress in FILE, and resume from it.")
    ] = None,
    jobs: Annotated[int | None, Option(metavar="N", help="Solve in N processes.")] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Solve on this Dask cluster.")
    ] = None,
    trace: Annotated[
        bool, Option("--trace", help="With --method serafini, list every step.")
    ] = False,
    quiet: Annotated[bool, Option("--quiet", "-q", help="Show no progress line.")] = False,
    verbose: Annotated[
        bool, Option("--verbose", "-v", help="Say which method, solver and formulation are used.")
    ] = False,
    solver_log: Annotated[bool, Option("--solver-log", help="Show the solver's own log.")] = False,
) -> int:
    """Solve a model.

    Find every efficient solution, or the best one for a target or a probability.
    """
    started = time.monotonic()
    question = _question(target, probability, min_probability, max_probability, ties)
    inputs = reading.files(model)
    if checkpoint is not None:
        check_destination(checkpoint, inputs)
        inputs.append(checkpoint)
    delivery.check(inputs)
    solving = {
        "method": method,
        "solver": solver,
        "solver_options": dict(map(_solver_option, solver_options or ())),
        "gap": gap,
        "checkpoint": checkpoint,
        "jobs": jobs,
        "scheduler": scheduler,
        "trace": trace,
    }
    try:
        with (
            started_early(None if scheduler else jobs),
            Watcher(quiet=quiet, verbose=verbose, solver_log=solver_log) as watcher,
        ):
            try:
                with _interrupted_after(time_limit):
                    loaded = reading.load(model, watcher.say)
            except KeyboardInterrupt:
                result = _stopped_while_reading(question)
            else:
                progress = watcher.start_solving()
                solving |= {"progress": progress, "time_limit": _left(time_limit, started)}
                with redirect_stdout(sys.stderr):  # Pyomo prints its complaints
                    result = _ask(loaded, question, min_probability, ties, solving)
    except SolverError as error:
        if error.result and error.result.solutions:
            delivery.deliver(error.result, has_failed=True)
        raise
    return delivery.deliver(result)


def _question(
    target: float | None,
    probability: float | None,
    low: float | None,
    high: float | None,
    ties: bool,
) -> Question:
    options.check_one_question(target, probability)
    if target is None and probability is None:
        return Frontier(low or 0.0, 1.0 if high is None else high)
    if ties or low is not None or high is not None:
        message = "--min-probability, --max-probability and --ties are for a frontier"
        raise bad_option(message, "leave them out, or leave out --target and --probability")
    return ForProbability(probability or 0.0) if target is None else ForTarget(target)


def _ask(
    model: "Model", question: Question, low: float | None, ties: bool, solving: dict[str, Any]
) -> Result:
    """`low` is the least probability as it was given, since its default depends on the model."""
    match question:
        case Frontier(_, high):
            return model.frontier(min_probability=low, max_probability=high, ties=ties, **solving)
        case ForTarget(target):
            return model.for_target(target, **solving)
        case ForProbability(probability):
            return model.for_probability(probability, **solving)
        case _:
            assert_never(question)


def _solver_option(setting: str) -> tuple[str, bool | int | float | str]:
    key, equals, text = (part.strip() for part in setting.partition("="))
    if not key or not equals:
        message = f"--solver-option takes KEY=VALUE, not {setting!r}"
        raise bad_option(message, "for example --solver-option threads=1")
    if text.lower() in ("true", "false"):
        return key, text.lower() == "true"
    for convert in (int, float):
        with suppress(ValueError):
            return key, convert(text)
    return key, text


def _is_budget(time_limit: float | None) -> bool:
    """Any other value is left for the library to refuse or to take as no limit."""
    return time_limit is not None and 0 < time_limit < threading.TIMEOUT_MAX / 2


def _left(time_limit: float | None, started: float) -> float | None:
    if time_limit is None or not _is_budget(time_limit):
        return time_limit
    return max(time_limit - (time.monotonic() - started), LEAST_TIME_LIMIT)


@contextmanager
def _interrupted_after(time_limit: float | None) -> Iterator[None]:
    timer = threading.Timer((time_limit or 0) + READING_GRACE_SECONDS, _thread.interrupt_main)
    if _is_budget(time_limit):
        timer.start()
    try:
        yield
    finally:
        timer.cancel()


def _stopped_while_reading(question: Question) -> Result:
    message = "the run was stopped while reading the model and its data"
    return Result("incomplete", None, question, (), 0, "", "", "", message=message)
