"""`tpdsl show`: a saved result, shown or questioned without solving again."""

from typing import Annotated

from typer import Argument, Option

from tpdsl.answer.question import Asked
from tpdsl.api.result import Sweep, load_saved
from tpdsl.cli import options
from tpdsl.cli.delivery import Delivery
from tpdsl.cli.inputs import chosen_limits
from tpdsl.cli.repeats import warn_of_repeats
from tpdsl.support.errors import bad_option


def show(
    *,
    file: Annotated[str, Argument(metavar="RESULT", help="JSON written by `tpdsl run`.")],
    target: options.Target = None,
    probability: options.Probability = None,
    shortfall: options.Shortfall = None,
    plans: options.Plans = None,
    solution: Annotated[
        int | None, Option(metavar="N", help="One row of the table in full, from 1.")
    ] = None,
    delivery: Delivery,
    limits: options.LimitSettings = None,
) -> int:
    """Show or question a saved result or sweep, without solving."""
    asked = Asked(target, probability, shortfall, plans)
    asked.question()
    delivery.check([file])
    warn_of_repeats("--limit", limits)
    result = load_saved(file, chosen_limits(limits))
    if asked != Asked():
        result = result._asked(asked)
    if solution is None:
        return delivery.deliver(result)
    rows = len(result.results if isinstance(result, Sweep) else result.solutions)
    if not 1 <= solution <= rows:
        hint = f"choose from 1 to {rows}" if rows else "leave out --solution"
        raise bad_option(f"this result has no row {solution}", hint)
    if isinstance(result, Sweep):
        return delivery.deliver(result.results[solution - 1])
    return delivery.deliver(result, row=solution)
