"""`tpdsl run`: answer a question about a model."""

import _thread
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import TYPE_CHECKING, Annotated, Any, assert_never

from typer import Option

from tpdsl.answer.question import Asked, ForProbability, ForShortfall, ForTarget, Frontier, Question
from tpdsl.answer.records import answers_in
from tpdsl.api.errors import SolverError
from tpdsl.api.result import Result, Sweep
from tpdsl.api.showing import has_solutions
from tpdsl.cli import options
from tpdsl.cli.console import tell
from tpdsl.cli.delivery import Delivery, check_destination
from tpdsl.cli.inputs import Reading, Swept
from tpdsl.cli.repeats import warn_of_repeats
from tpdsl.cli.watching import Watcher
from tpdsl.run.processes import started_early
from tpdsl.support.errors import bad_option

if TYPE_CHECKING:
    from tpdsl.api.model import Model

# Reading may overrun the time limit by this much, so that a short limit still gets a real answer.
READING_GRACE_SECONDS = 1.0
LEAST_TIME_LIMIT = 1e-6
USUAL_FOLDS = 10


def run(
    *,
    model: options.ModelFile,
    target: options.Target = None,
    probability: options.Probability = None,
    shortfall: options.Shortfall = None,
    plans: options.Plans = None,
    min_probability: Annotated[
        float | None, Option(metavar="P", help="Start the frontier at P. A curve starts at 0.5.")
    ] = None,
    max_probability: Annotated[
        float | None, Option(metavar="P", help="Leave out the frontier above P.")
    ] = None,
    ties: Annotated[
        bool, Option("--ties", help="Add the solutions that are best at probability 0.5 alone.")
    ] = False,
    sweep: Annotated[
        str | None,
        Option(metavar="NAME=VALUES", help="Ask for each value of a param: 80,100 or 80..120:10."),
    ] = None,
    against: Annotated[
        str | None, Option(metavar="PLAN", help="Put your present plan beside the answer.")
    ] = None,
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
        str, Option(metavar="G", help="Accept targets within G of the best, such as 50 or 0.1%.")
    ] = "0",
    folds: Annotated[
        int | None,
        Option(
            metavar="N", help="Check a promise from samples on N unseen blocks. 10, or 0 for none."
        ),
    ] = None,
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

    Find every efficient solution, a few plans, or the best for a target, probability or shortfall.
    """
    started = time.monotonic()
    asked = Asked(target, probability, shortfall, plans, min_probability, max_probability, ties)
    question, swept = asked.question(), None if sweep is None else _swept(sweep)
    inputs = [*reading.files(model), *filter(None, [against])]
    if checkpoint is not None:
        check_destination(checkpoint, inputs)
        inputs.append(checkpoint)
    delivery.check(inputs)
    warn_of_repeats("--solver-option", solver_options)
    solving: dict[str, Any] = {
        "method": method,
        "solver": solver,
        "solver_options": dict(map(_solver_option, solver_options or ())),
        "gap": gap,
        "checkpoint": checkpoint,
        "jobs": jobs,
        "scheduler": scheduler,
        "trace": trace,
    }
    _check_folds(folds)
    is_shown = False
    try:
        with (
            started_early(None if scheduler else jobs),
            Watcher(quiet=quiet, verbose=verbose, solver_log=solver_log) as watcher,
        ):
            try:
                with _interrupted_after(time_limit):
                    loaded = reading.load(model, watcher.say, swept)
            except KeyboardInterrupt:
                result = _stopped_while_reading(question, swept)
            else:
                progress = watcher.start_solving(question, swept)
                solving |= {"progress": progress, "time_limit": _left(time_limit, started)}
                solving["folds"] = (folds or 0) if swept else 0  # a lone answer is shown first
                with redirect_stdout(sys.stderr):  # Pyomo prints its complaints
                    plan = None if against is None else reading.plan(against)
                    result = _ask(loaded, asked, swept, solving | {"against": plan})
                if isinstance(result, Result) and result.in_sample and folds != 0:
                    with watcher.cleared():
                        is_shown = delivery.show_early(result)
                    solving["time_limit"] = _left(time_limit, started)
                    result = _checked(loaded, result, solving | {"folds": folds or USUAL_FOLDS})
    except SolverError as error:
        if (found := error.result or error.sweep) and has_solutions(found):
            delivery.deliver(found, has_failed=True)
        raise
    warnings = [*result.warnings] if isinstance(result, Sweep) else []
    warnings += [w for each in answers_in(result) if each.against for w in each.against.warnings]
    for warning in dict.fromkeys(warnings):
        tell(str(warning))
    return delivery.deliver(result, is_shown=is_shown)


def _check_folds(folds: int | None) -> None:
    """Refuse a bad count before the answer is solved, and not after."""
    from tpdsl.run.settings import Settings

    Settings.checked({"folds": folds or 0})


def _checked(model: "Model", result: Result, solving: dict[str, Any]) -> Result:
    from tpdsl.api.asking import checked

    with redirect_stdout(sys.stderr):
        return checked(model._problem, result, solving)


def _ask(
    model: "Model", asked: Asked, swept: Swept | None, solving: dict[str, Any]
) -> Result | Sweep:
    if swept:
        return model.sweep(swept[0], swept[1], **asked._asdict(), **solving)
    model._recipe = None  # which frees the data
    match asked.question():
        case Frontier():
            low, high = asked.min_probability, asked.max_probability
            return model.frontier(
                min_probability=low,
                max_probability=high,
                ties=asked.ties,
                plans=asked.plans,
                **solving,
            )
        case ForTarget(target):
            return model.for_target(target, **solving)
        case ForProbability(probability):
            return model.for_probability(probability, **solving)
        case ForShortfall(level):
            return model.for_shortfall(level, **solving)
        case other:
            assert_never(other)


def _swept(argument: str) -> Swept:
    from tpdsl.api.asking import checked_values
    from tpdsl.data.arguments import read_sweep

    name, values = read_sweep(argument)
    return name, checked_values(name, values)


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


def _stopped_while_reading(question: Question, swept: Swept | None) -> Result | Sweep:
    message = "the run was stopped while reading the model and its data"
    result = Result("incomplete", None, question, (), 0, "", "", "", message=message)
    return Sweep(swept[0], tuple(swept[1]), (result,) * len(swept[1])) if swept else result
