"""An answer as the JSON document that `--format json` prints."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from tpdsl.answer.records import Answer, Chances, Solution
from tpdsl.support.text import Key

FORMAT = 1
LARGEST_EXACT_INTEGER = 2**53


def to_document(answer: Answer) -> dict[str, Any]:
    document = {
        "format": FORMAT,
        "status": answer.status,
        "sense": answer.sense,
        "subproblems": answer.subproblems,
        "method": answer.method,
        "solver": answer.solver,
        "formulation": answer.formulation,
        "gap": answer.gap,
        "question": asdict(answer.question),
        "message": answer.message,
        "solutions": [_solution(solution) for solution in answer.solutions],
        "baseline": _solution(answer.baseline) if answer.baseline else None,
        "conflict": [asdict(row) | {"index": list(row.index)} for row in answer.conflict],
    }
    if answer.curve:
        document["curve"] = {kind: list(names) for kind, names in asdict(answer.curve).items()}
    document |= listed_chances("levels", answer.levels)
    if answer.steps is not None:
        document["steps"] = [asdict(step) for step in answer.steps]
    return document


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


def listed_chances(field: str, chances: Chances) -> dict[str, Any]:
    """The field is there only for a model with chance constraints."""
    lists = {
        name: [{"index": list(key), "probability": value} for key, value in entries.items()]
        for name, entries in chances.items()
    }
    return {field: lists} if lists else {}


def _solution(solution: Solution) -> dict[str, Any]:
    return {
        "mean": solution.mean,
        "sd": solution.sd,
        "target": list(solution.target),
        "probability": list(solution.probability),
        "quantile": list(solution.quantile),
        "proven": solution.proven,
        "gap": solution.gap,
        **listed_chances("chances", solution.chances),
        "routes": {name: list(nodes) for name, nodes in solution.routes.items()},
        "values": {name: _entries(entries) for name, entries in solution.values.items()},
    }


def _entries(entries: Mapping[Key, float]) -> list[dict[str, Any]]:
    return [{"index": list(key), "value": plain_number(value)} for key, value in entries.items()]
