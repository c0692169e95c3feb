"""A saved JSON document back to an answer or a sweep. Unknown fields are passed over."""

import math
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeVar

from tpdsl.answer.question import ForProbability, ForShortfall, ForTarget, Frontier, Question
from tpdsl.answer.records import (
    Actual,
    Answer,
    Answers,
    Conflict,
    Curve,
    Holdout,
    Later,
    Outlook,
    Output,
    Solution,
    Step,
    Variable,
)
from tpdsl.data.labelled.nested import Entries
from tpdsl.data.options import Context, ReadingOptions
from tpdsl.data.readers.json_files import read_json
from tpdsl.report.document import FORMAT
from tpdsl.support.diagnostics import Diagnostic, Place
from tpdsl.support.errors import InputError
from tpdsl.support.limits import Limits
from tpdsl.support.normal import quantile_of
from tpdsl.support.text import Key

Value = TypeVar("Value")
REQUIRED = object()
SAVE_AGAIN = "save the result as JSON: tpdsl run MODEL --output FILE.json"


@dataclass(frozen=True)
class Part:
    """A value in the document, and the way to it."""

    value: Any
    file: str
    way: str = ""

    def damaged(self, fault: str) -> InputError:
        message = f"this result is damaged: {self.way.lstrip('.')} {fault}"
        return InputError(Diagnostic("bad-result", message, Place(self.file), SAVE_AGAIN))

    def typed(self, kind: type, wanted: str) -> Any:
        if type(self.value) is not kind:
            raise self.damaged(f"should be {wanted}")
        return self.value

    def field(self, name: str, default: object = REQUIRED) -> "Part":
        value = dict(self.typed(Entries, "an object").pairs).get(name, default)
        part = Part(value, self.file, f"{self.way}.{name}")
        if value is REQUIRED:
            raise part.damaged("is missing")
        return part

    def fields(self) -> Iterator[tuple[str, "Part"]]:
        return ((name, self.field(name)) for name, _ in self.typed(Entries, "an object").pairs)

    def items(self) -> list["Part"]:
        values = self.typed(list, "a list")
        return [Part(value, self.file, f"{self.way}[{n}]") for n, value in enumerate(values)]

    def pair(self) -> list["Part"]:
        if len(self.items()) != 2:
            raise self.damaged("should have two ends")
        return self.items()

    def text(self, *allowed: str) -> Any:
        if allowed and self.value not in allowed:
            raise self.damaged(f"should be one of {', '.join(allowed)}")
        return self.typed(str, "text")

    def number(self, low: float = -math.inf, high: float = math.inf) -> float:
        if type(self.value) not in (int, float) or not abs(self.value) <= sys.float_info.max:
            raise self.damaged("should be a number")
        if not low <= self.value <= high:
            raise self.damaged(f"should lie between {low:g} and {high:g}")
        return float(self.value)

    def optional_number(self, low: float = -math.inf, high: float = math.inf) -> float | None:
        return None if self.value is None else self.number(low, high)

    def labels(self) -> Key:
        if any(type(label) not in (int, str) for label in self.typed(list, "a list")):
            raise self.damaged("should hold integers and text")
        return tuple(self.value)


def read_document(path: Path, context: Context) -> object:
    """A result spends many cells on each entry, so only its bytes are limited."""
    limits = replace(context.limits, data_cells=context.limits.data_bytes)
    return read_json(path, replace(context, limits=limits))[0]


def read_saved(path: Path, limits: Limits) -> Answer | Answers:
    """Raises InputError if the file is no result, a damaged one or a newer one."""
    try:
        document, file = read_document(path, Context(ReadingOptions(), limits)), str(path)
    except InputError as error:
        fault = error.diagnostics[0]
        is_unparsed = fault.code == "bad-json"
        raise InputError(replace(fault, hint=SAVE_AGAIN) if is_unparsed else fault) from None
    _check_format(document, file)
    root = Part(document, file)
    return _answer(root) if root.field("sweep", None).value is None else _sweep(root)


def _sweep(root: Part) -> Answers:
    sweep, listed = root.field("sweep"), root.field("results")
    values, results = sweep.field("values").items(), tuple(map(_answer, listed.items()))
    for value in values:
        if type(value.value) not in (str, bool):
            value.number()
    if not results or len(results) != len(values):
        raise listed.damaged("should have one answer for each value")
    if len({type(result.question) for result in results}) > 1:
        raise listed.damaged("should all answer one question")
    plain = (
        math.inf if v.value == "inf" else -math.inf if v.value == "-inf" else v.value
        for v in values
    )
    return Answers(sweep.field("name").text(), tuple(plain), results)


def _answer(root: Part) -> Answer:
    listed = root.field("solutions")
    solutions = tuple(map(_solution, listed.items()))
    if any(a.probability[0] > b.probability[0] for a, b in pairwise(solutions)):
        raise listed.damaged("should come by rising probability")
    sense, baseline, steps = (
        root.field("sense"),
        root.field("baseline", None),
        root.field("steps", None),
    )
    is_unread = sense.value is None and not solutions
    fields = {
        "status": root.field("status").text("optimal", "infeasible", "unbounded", "incomplete"),
        "sense": None if is_unread else sense.text("minimize", "maximize"),
        "question": _question(root.field("question", Entries([]))),
        "solutions": solutions,
        "subproblems": root.field("subproblems").typed(int, "a count"),
        "gap": root.field("gap", 0).number(low=0),
        "baseline": None if baseline.value is None else _solution(baseline),
        "baseline_proven": root.field("baseline_proven", True).typed(bool, "true or false"),
        "steps": None if steps.value is None else tuple(map(_step, steps.items())),
        "conflict": tuple(map(_conflict, root.field("conflict", []).items())),
        "curve": _curve(root.field("curve", None)),
        "holdout": _holdout(root.field("holdout", None)) if solutions else None,
        "in_sample": root.field("in_sample", False).typed(bool, "true or false"),
        "overfitted": tuple(name.text() for name in root.field("overfitted", []).items()),
        "not_normal": tuple(name.text() for name in root.field("not_normal", []).items()),
        "prices_shortages": root.field("prices_shortages", False).typed(bool, "true or false"),
        "levels": _chances(root.field("levels", Entries([]))),
        **{
            name: root.field(name, "").text()
            for name in ("method", "solver", "formulation", "message", "unchecked")
        },
        "variables": {
            name: _variable(part) for name, part in root.field("variables", Entries([])).fields()
        },
    }
    return Answer(**fields)


def _check_format(document: object, file: str) -> None:
    fields = dict(document.pairs) if isinstance(document, Entries) else {}
    version = fields.get("format")
    if type(version) is int and version > FORMAT:
        message = f"this result has format {version}, and this tpdsl reads up to format {FORMAT}"
        raise InputError(Diagnostic("bad-result", message, Place(file), "use a newer tpdsl"))
    if version != FORMAT or not {"status", "sweep"} & fields.keys():
        message = "this is not a tpdsl result, which has the fields `format` and `status`"
        raise InputError(Diagnostic("bad-result", message, Place(file), SAVE_AGAIN))


def _question(part: Part) -> Question:
    target = part.field("target", None).optional_number()
    probability = part.field("probability", None).optional_number(0, 1)
    low = part.field("min_probability", 0).number(0, 1)
    high = part.field("max_probability", 1).number(0, 1)
    if target is not None:
        return ForTarget(target)
    if (level := part.field("shortfall", None)).value is not None:
        return ForShortfall(level.number(math.ulp(0), math.nextafter(1, 0)))
    plans = part.field("plans", None).optional_number(low=1)
    frontier = Frontier(low, high, None if plans is None else int(plans))
    return frontier if probability is None else ForProbability(probability)


def _solution(part: Part) -> Solution:
    low, high = (end.number(0, 1) for end in part.field("probability").pair())
    if low > high:
        raise part.field("probability").damaged("should rise")
    implied = [quantile_of(p) if 0 < p < 1 else None for p in (low, high)]
    first_z, last_z = (end.optional_number() for end in part.field("quantile", implied).pair())
    first, last = (end.optional_number() for end in part.field("target").pair())
    for target, probability in ((first, low), (last, high)):
        if target is None and 0 < probability < 1:
            raise part.field("target").damaged("may be null only at probability 0 or 1")
    proven = part.field("proven").typed(bool, "true or false")
    return Solution(
        mean=part.field("mean").number(),
        sd=part.field("sd").number(low=0),
        target=(first, last),
        probability=(low, high),
        quantile=(first_z, last_z),
        proven=proven,
        gap=part.field("gap", 0 if proven else None).optional_number(low=0),
        values=_by_element(part.field("values"), lambda entry: entry.field("value").number()),
        outputs=_by_element(part.field("outputs", Entries([])), _output),
        variance_shares=_by_element(
            part.field("variance_shares", Entries([])), lambda entry: entry.field("share").number()
        ),
        shortfall=part.field("shortfall", None).optional_number(),
        chances=_chances(part.field("chances", Entries([]))),
        _outlook=Outlook(
            Later(None, part.field("together", None).optional_number(0, 1)),
            Later(None, part.field("together_with_target", None).optional_number(0, 1)),
            Later(None, _actual(part.field("actual", None))),
        ),
        routes={
            name: list(nodes.labels()) for name, nodes in part.field("routes", Entries([])).fields()
        },
    )


def _by_element(part: Part, read: Callable[[Part], Value]) -> dict[str, dict[Key, Value]]:
    return {
        name: {entry.field("index").labels(): read(entry) for entry in entries.items()}
        for name, entries in part.fields()
    }


def _chances(part: Part) -> dict[str, dict[Key, float]]:
    return _by_element(part, lambda entry: entry.field("probability").number(0, 1))


def _output(part: Part) -> Output:
    return Output(part.field("mean").number(), part.field("sd").number(low=0))


def _variable(part: Part) -> Variable:
    elements = tuple(element.labels() for element in part.field("elements").items())
    return Variable(part.field("size").typed(int, "a count"), elements)


def _curve(part: Part) -> Curve | None:
    if part.value is None:
        return None
    names = (part.field(kind).items() for kind in ("amounts", "choices"))
    return Curve(*(tuple(name.text() for name in kind) for kind in names))


def _holdout(part: Part) -> Holdout | None:
    if part.value is None:
        return None
    return Holdout(
        part.field("folds").typed(int, "a count"),
        part.field("observations").typed(int, "a count"),
        part.field("target").optional_number(),
        part.field("probability").number(0, 1),
        part.field("shortfall", None).optional_number(),
        part.field("at", None).optional_number(math.ulp(0), math.nextafter(1, 0)),
        _chances(part.field("chances", Entries([]))),
        part.field("worst", None).optional_number(),
    )


def _actual(part: Part) -> Actual | None:
    if part.value is None:
        return None
    return Actual(
        part.field("target").optional_number(),
        part.field("probability").optional_number(0, 1),
        part.field("shortfall", None).optional_number(),
        _chances(part.field("chances", Entries([]))),
        part.field("error", None).optional_number(0, 1),
    )


def _step(part: Part) -> Step:
    return Step(
        part.field("series").text("min", "max"),
        part.field("bound").optional_number(),
        part.field("mean").number(),
        part.field("sd").number(low=0),
        part.field("accepted").typed(bool, "true or false"),
    )


def _conflict(part: Part) -> Conflict:
    return Conflict(
        part.field("constraint").text(),
        part.field("index").labels(),
        part.field("file").text(),
        part.field("line").typed(int, "a line number"),
        part.field("text").text(),
    )
