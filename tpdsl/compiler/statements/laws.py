"""The means and sds of the distributions that are not normal, and the checks of their arguments."""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise

from tpdsl.compiler.statements.elements import Elements
from tpdsl.data.faults import refusal, show
from tpdsl.support.diagnostics import Place

Numbers = Mapping[str, Sequence[float]]
Fault = tuple[str, str, str]  # the argument, the rest of the message, and the hint


def _triangular(low: float, likely: float, high: float) -> tuple[float, float]:
    sd = math.hypot(high - low, high - likely, likely - low) / 6
    return (low + likely + high) / 3, sd


def _pert(low: float, likely: float, high: float) -> tuple[float, float]:
    below, above = (4 * (likely - low) + high - low) / 6, (4 * (high - likely) + high - low) / 6
    return (low + 4 * likely + high) / 6, math.sqrt(below) * math.sqrt(above / 7)


_MOMENTS: dict[str, Callable[..., tuple[float, float]]] = {
    "triangular": _triangular,
    "pert": _pert,
    "uniform": lambda low, high: ((low + high) / 2, (high - low) / math.sqrt(12)),
    "gamma": lambda mean, sd: (mean, sd),
    "lognormal": lambda mean, sd: (mean, sd),
    "bernoulli": lambda probability: (probability, math.sqrt(probability * (1 - probability))),
}


def moments_of(
    law: str, arguments: Numbers, elements: Elements, place_of: Callable[[str, int], Place | None]
) -> dict[str, Sequence[float]]:
    """Return the `mean` and the `sd` of each element. `place_of` finds one value of an argument."""
    means, sds = [], []
    for at, values in enumerate(zip(*arguments.values(), strict=True)):
        own = dict(zip(arguments, values, strict=True))
        if fault := _fault(law, own):
            role, rest, hint = fault
            message = f"the `{role}` of {elements.name_at(at)} is {show(own[role])}, {rest}"
            raise refusal("bad-distribution", message, hint, place_of(role, at))
        mean, sd = _MOMENTS[law](**own)
        means.append(mean)
        sds.append(sd)
    return {"mean": means, "sd": sds}


def _fault(law: str, own: Mapping[str, float]) -> Fault | None:
    if not 0 <= (chance := own.get("probability", 0)) <= 1:
        hint = f"for {show(chance)}%, write {chance / 100:.15g}"
        return "probability", "but must lie from 0 to 1", hint if 1 < chance <= 100 else "check it"
    if "mean" in own and (own["mean"] < 0 or (own["sd"] and not own["mean"])):
        hint = f"a {law} value is never negative. For a gain, subtract the random"
        return "mean", "but must be above 0", hint
    ends = [role for role in ("low", "likely", "high") if role in own]
    for lesser, greater in pairwise(ends):
        if own[lesser] > own[greater]:
            hint = f"give {' <= '.join(ends)}"
            if greater == "likely":
                return greater, f"below its `{lesser}` of {show(own[lesser])}", hint
            return lesser, f"above its `{greater}` of {show(own[greater])}", hint
    return None
