"""An answer as the JSON document that `--format json` prints."""

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from typing import Any

from tpdsl.answer.description import Description, Index
from tpdsl.answer.records import (
    Actual,
    Answer,
    Answers,
    Chances,
    HasOutlook,
    Holdout,
    Judgement,
    Output,
    Outputs,
    Solution,
)
from tpdsl.support.text import Key

FORMAT = 1
LARGEST_EXACT_INTEGER = 2**53
MOST_SAVED = 50_000  # labels or elements of one index


def to_document(answer: Answer | Answers) -> dict[str, Any]:
    if isinstance(answer, Answers):
        # JSON has no infinity.
        values = [str(v) if v in (math.inf, -math.inf) else v for v in answer.values]
        sweep = {"name": answer.name, "values": values}
        # A result has its `model` only where that differs from the one before.
        models = [None, *(result.model for result in answer.results)]
        results = [
            to_document(replace(result, model=None) if result.model == before else result)
            for result, before in zip(answer.results, models, strict=False)
        ]
        return {"format": FORMAT, "sweep": sweep, "results": results}
    document: dict[str, Any] = {
        "format": FORMAT,
        "status": answer.status,
        "sense": answer.sense,
        "subproblems": answer.subproblems,
        "method": answer.method,
        "solver": answer.solver,
        "formulation": answer.formulation,
        "gap": answer.gap,
        "question": {k: v for k, v in asdict(answer.question).items() if k != "plans" or v},
        "message": answer.message,
        "solutions": [_solution(solution) for solution in answer.solutions],
        "baseline": _solution(answer.baseline) if answer.baseline else None,
        "conflict": [asdict(row) | {"index": list(row.index)} for row in answer.conflict],
    }
    if not answer.baseline_proven:
        document["baseline_proven"] = False
    if answer.holdout:
        document["holdout"] = _figures(answer.holdout)
    caveats = {
        "in_sample": answer.in_sample,
        "unchecked": answer.unchecked,
        "overfitted": list(answer.overfitted),
        "not_normal": list(answer.not_normal),
        "prices_shortages": answer.prices_shortages,
    }
    document |= {name: value for name, value in caveats.items() if value}
    if answer.curve:
        document["curve"] = {kind: list(names) for kind, names in asdict(answer.curve).items()}
    document |= _chances("levels", answer.levels)
    if answer.variables:
        document["variables"] = {
            name: {"size": size, "elements": list(map(list, elements))}
            for name, (size, elements) in answer.variables.items()
        }
    if answer.steps is not None:
        document["steps"] = [asdict(step) for step in answer.steps]
    if answer.against:
        document["against"] = judgement_document(answer.against)
    if answer.model:
        document["model"] = _description(answer.model)
    return document


def judgement_document(plan: Judgement) -> dict[str, Any]:
    figures = ("sense", "mean", "sd", "target", "probability")
    return {
        "format": FORMAT,
        "feasible": plan.feasible,
        **{name: getattr(plan, name) for name in figures},
        **({} if plan.shortfall is None else {"shortfall": plan.shortfall}),
        "violations": [asdict(fault) | {"index": list(fault.index)} for fault in plan.violations],
        "samples": [asdict(check) for check in plan.samples],
        **_chances("chances", plan.chances),
        **_chances("levels", plan.levels),
        **_outlook(plan),
        **_outputs(plan.outputs),
        **({"filled": _values(plan.filled)} if plan.filled else {}),
        **({"left_at_0": list(plan.left_at_0)} if plan.left_at_0 else {}),
        "routes": {name: list(nodes) for name, nodes in plan.routes.items()},
        "values": _values(plan.values),
    }


def _description(model: Description) -> dict[str, Any]:
    return {
        "file": model.file,
        "given": dict(model.given),
        "warnings": list(model.warnings),
        "indexes": list(map(_index, model.indexes)),
        "text": model.text,
    }


def _index(index: Index) -> dict[str, Any]:
    fields: dict[str, Any] = {"names": list(index.names), "headings": list(index.headings)}
    if index.is_product and sum(map(len, index.labels)) <= MOST_SAVED:
        return fields | {"sets": list(map(list, index.labels))}
    if index.sets is not None and index.size <= MOST_SAVED:
        return fields | {"elements": list(map(list, index.keys))}
    return fields


def json_text(document: Mapping[str, Any]) -> str:
    """ASCII text with one line a field, and one line an item of a list."""
    fields = []
    for name, value in document.items():
        if value and isinstance(value, list):
            items = ",\n".join("    " + json.dumps(item) for item in value)
            fields.append(f'  "{name}": [\n{items}\n  ]')
        else:
            fields.append(f'  "{name}": {json.dumps(value)}')
    return "{\n" + ",\n".join(fields) + "\n}"


def plain_number(value: float) -> int | float:
    """A whole value as an integer."""
    value = float(value)
    return int(value) if value.is_integer() and abs(value) <= LARGEST_EXACT_INTEGER else value


def _chances(field: str, chances: Chances) -> dict[str, Any]:
    return _listed(field, chances, lambda probability: {"probability": probability})


def _outlook(plan: HasOutlook) -> dict[str, Any]:
    figures = {
        "together": plan.together,
        "together_with_target": plan.together_with_target,
        "actual": plan.actual and _figures(plan.actual),
    }
    return {name: value for name, value in figures.items() if value is not None}


def _outputs(outputs: Outputs) -> dict[str, Any]:
    return _listed("outputs", outputs, Output._asdict)


def _listed(
    field: str, named: Mapping[str, Mapping[Key, Any]], parts: Callable[[Any], dict[str, Any]]
) -> dict[str, Any]:
    """The field is there only if it has a name in it."""
    lists = {
        name: [{"index": list(key), **parts(value)} for key, value in entries.items()]
        for name, entries in named.items()
    }
    return {field: lists} if lists else {}


def _figures(record: Holdout | Actual) -> dict[str, Any]:
    always = ("folds", "observations", "target", "probability")
    figures = {name: value for name, value in vars(record).items() if name != "chances"}
    given = {name: value for name, value in figures.items() if name in always or value is not None}
    return given | _chances("chances", record.chances)


def _solution(solution: Solution) -> dict[str, Any]:
    return {
        "mean": solution.mean,
        "sd": solution.sd,
        **({} if solution.shortfall is None else {"shortfall": solution.shortfall}),
        "target": list(solution.target),
        "probability": list(solution.probability),
        "quantile": list(solution.quantile),
        "proven": solution.proven,
        "gap": solution.gap,
        **_chances("chances", solution.chances),
        **_outlook(solution),
        **_outputs(solution.outputs),
        **_listed("variance_shares", solution.variance_shares, lambda share: {"share": share}),
        **_listed("risk_shares", solution.risk_shares, lambda share: {"share": share}),
        "routes": {name: list(nodes) for name, nodes in solution.routes.items()},
        "values": _values(solution.values),
    }


def _values(values: Mapping[str, Mapping[Key, float]]) -> dict[str, Any]:
    return {
        name: [{"index": list(key), "value": plain_number(x)} for key, x in entries.items()]
        for name, entries in values.items()
    }
