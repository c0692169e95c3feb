"""What is said when a condition or a piecewise term has no exact linear form."""

from __future__ import annotations

from dataclasses import replace

from tpdsl.logic.table import HelperTable
from tpdsl.problem.blocks import Element, element_at
from tpdsl.problem.logic.helpers import Linear, Origin, Ref
from tpdsl.problem.problem import Problem
from tpdsl.support.diagnostics import Diagnostic, Place
from tpdsl.support.errors import InputError

MOST_SHOWN = 3  # terms of a sum


def needs_bound(variable: Element, rises: bool, origin: Origin) -> InputError:
    bound = "an upper bound" if rises else "a lower bound"
    where = f" on line {variable.place.line}" if variable.place.line else ""
    hint = f"declare one{where}, or add a constraint that implies one. The tighter, the faster"
    return InputError(_refusal("missing-bound", f"needs {bound} on {variable}", hint, origin))


def needs_strictness(
    problem: Problem, table: HelperTable, linear: Linear, origin: Origin
) -> Diagnostic:
    """Return the refusal for a sum of reals, `linear`, that would have to be strictly above 0."""
    is_at_bound = table.ends(linear)[0] >= 0  # and so its closed form would always hold
    is_above = linear.terms[0][1] > 0
    linear, (sign, opposite) = linear.times(1 if is_above else -1), "><" if is_above else "<>"
    left, right = _written(problem, table, linear), f"{0.0 - linear.constant:.15g}"
    message = f"needs `{left} {sign} {right}` to hold strictly, where a real may have no best value"
    if is_at_bound:
        hint = f"write `{left} {sign}= {right}` with a margin, such as the least amount that counts"
        hint += (
            f". To tie a binary b to it, write that after `b =>`, and `{left} {sign} {right} => b`"
        )
    else:
        hint = f"write `{left} {sign}= {right}` where it must hold, or `{left} {opposite} {right}`"
        hint += " for its opposite before `=>`. For a price that jumps there, use `piecewise`"
    return _refusal("strict-on-reals", message, hint, origin)


def needs_convexity(origin: Origin) -> Diagnostic:
    message = "would gain by a larger expected shortage, which is not convex"
    hint = "a `mean(max(…))` or `mean(abs(…))` of randoms can be a cost, or stand on the lesser "
    hint += "side of `<=`. A `mean(min(…))` can be a gain, or stand on the greater side"
    return _refusal("not-convex", message, hint, origin)


def below_one_half(error: InputError, advice: str) -> InputError:
    """Return the same refusal, for a model that has it only where more variance is welcome."""
    (fault,) = error.diagnostics
    message = f"below probability 0.5, {fault.message}"
    return InputError(replace(fault, message=message, hint=f"{advice}. Or {fault.hint}"))


def _refusal(code: str, fault: str, hint: str, origin: Origin) -> Diagnostic:
    place: Place | None = origin.place if origin.place.line else None
    return Diagnostic(code, f"{origin.name} {fault}", place, hint)


def _written(problem: Problem, table: HelperTable, linear: Linear) -> str:
    def name(ref: Ref) -> str:
        helper = table.helper_at(ref)
        return f"{helper.word}(…)" if helper else str(element_at(problem.variables, ref))

    text = "".join(
        f" {'-' if value < 0 else '+'} {f'{abs(value):.15g} * ' * (abs(value) != 1)}{name(ref)}"
        for ref, value in linear.terms[:MOST_SHOWN]
    )
    return text.removeprefix(" + ") + " + …" * (len(linear.terms) > MOST_SHOWN)
