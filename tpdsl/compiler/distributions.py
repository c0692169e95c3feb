"""Grounding a `random` statement to the means and spread of its elements."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tpdsl.compiler.covariances import read_pairs
from tpdsl.compiler.fillings import Elements
from tpdsl.compiler.samples import read_samples
from tpdsl.compiler.sources import Surroundings
from tpdsl.compiler.sparse import Floats, SparseRows
from tpdsl.data.faults import refusal, show
from tpdsl.data.labels import name_of
from tpdsl.diagnostics import Diagnostic
from tpdsl.errors import InputError
from tpdsl.language.syntax import Call, Expression


@dataclass(frozen=True, eq=False)
class Distribution:
    """The covariance is `variances` with upper `pairs`, or else `deviations' deviations`."""

    name: str
    means: Floats
    variances: Floats
    pairs: SparseRows | None = None
    deviations: Floats | None = None


def ground_distribution(elements: Elements, call: Call, surroundings: Surroundings) -> Distribution:
    given = {keyword.name.text: keyword.value for keyword in call.keywords}
    if "samples" in given:
        with elements.scope.placing(given["samples"]):
            means, deviations = read_samples(elements, given["samples"], surroundings)
        return Distribution(elements.name, means, (deviations**2).sum(0), deviations=deviations)
    repair = "repair" in given and bool(elements.scope.evaluate(given.pop("repair"), "number"))
    parts: dict[str, Any] = {}
    faults: list[Diagnostic] = []
    for role, node in given.items():
        try:
            with elements.scope.placing(node):
                if role in ("cov", "corr"):
                    parts[role] = read_pairs(elements, role, node, repair, surroundings)
                else:
                    parts[role] = _numbers(elements, role, node)
        except InputError as error:
            faults += error.diagnostics
    if faults:
        raise InputError(*faults)
    if "cov" in parts:
        return Distribution(elements.name, parts["mean"], *parts["cov"])
    if "variance" in parts:
        return Distribution(elements.name, parts["mean"], parts["variance"])
    sd, pairs = parts["sd"], None
    if "corr" in parts:
        _, corr = parts["corr"]
        values = corr.values * sd[corr.rows] * sd[corr.columns]
        pairs = SparseRows.from_entries(len(sd), len(sd), corr.rows, corr.columns, values)
    return Distribution(elements.name, parts["mean"], sd * sd, pairs)


def _numbers(elements: Elements, role: str, node: Expression) -> Floats:
    param = elements.fill(node, role, "number")
    numbers = np.array(param.all("number"), float)
    for faulty, code, fault, hint in (
        (np.isinf(numbers), "infinite-value", "infinite", "give a finite number"),
        ((numbers < 0) & (role != "mean"), "negative-spread", "negative", "give 0 or more"),
    ):
        if faulty.any():
            at = int(faulty.argmax())
            element = name_of(elements.name, elements.index.key(at))
            message = f"the {role} of {element} is {fault}: {show(float(numbers[at]))}"
            raise refusal(code, message, hint, param.values.place(at))
    return numbers
