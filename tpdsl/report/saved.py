"""A saved JSON document back to an answer or a sweep. Unknown fields are passed over."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import TypeVar

from tpdsl.answer.description import Description, Index
from tpdsl.answer.question import ForProbability, ForShortfall, ForTarget, Frontier, Question
from tpdsl.answer.records import (
    Actual,
    Answer,
    Answers,
    Conflict,
    Curve,
    Holdout,
    Judgement,
    Later,
    Outlook,
    Output,
    SampleCheck,
    Solution,
    Step,
    Variable,
    Violation,
    answers_in,
    with_model,
)
from tpdsl.data.faults import over_limit
from tpdsl.data.labelled.nested import Entries
from tpdsl.data.options import Context, ReadingOptions
from tpdsl.data.readers.json_files import read_json
from tpdsl.report.document import FORMAT
from tpdsl.report.saved_parts import SAVE_AGAIN, Part
from tpdsl.support.diagnostics import Diagnostic, Place
from tpdsl.support.errors import InputError
from tpdsl.support.limits import Limits
from tpdsl.support.normal import quantile_of
from tpdsl.support.text import Key, Label

Value = TypeVar("Value")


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
    saved = _answer(root) if root.field("sweep", None).value is None else _sweep(root)
    models = (answer.model for answer in answers_in(saved) if answer.model)
    if any(index.size > limits.set_size for model in models for index in model.indexes):
        raise over_limit(f"the size of an index in {file}", "set_size", limits)
    return saved


def _sweep(root: Part) -> Answers:
    sweep, listed = root.field("sweep"), root.field("results")
    values, results = sweep.field("values").items(), list(map(_answer, listed.items()))
    for position in range(1, len(results)):
        if not results[position].model:
            results[position] = with_model(results[position], results[position - 1].model)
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
    return Answers(sweep.field("name").text(), tuple(plain), tuple(results))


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
        "overfitted": root.field("overfitted", []).texts(),
        "not_normal": root.field("not_normal", []).texts(),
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
    answer = Answer(**fields)
    if (against := root.field("against", None)).value is not None:
        answer = replace(answer, against=_judgement(against, answer))
    return with_model(answer, _description(root.field("model", None)))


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
        values=_values(part.field("values")),
        outputs=_by_element(part.field("outputs", Entries([])), _output),
        variance_shares=_shares(part.field("variance_shares", Entries([]))),
        risk_shares=_shares(part.field("risk_shares", Entries([]))),
        shortfall=part.field("shortfall", None).optional_number(),
        chances=_chances(part.field("chances", Entries([]))),
        routes=_routes(part.field("routes", Entries([]))),
        _outlook=_outlook(part),
    )


def _judgement(part: Part, answer: Answer) -> Judgement:
    return Judgement(
        sense=part.field("sense").text("minimize", "maximize"),
        mean=part.field("mean").number(),
        sd=part.field("sd").number(low=0),
        target=part.field("target").optional_number(),
        probability=part.field("probability").optional_number(0, 1),
        violations=tuple(map(_violation, part.field("violations").items())),
        samples=tuple(map(_sample_check, part.field("samples").items())),
        chances=_chances(part.field("chances", Entries([]))),
        levels=_chances(part.field("levels", Entries([]))),
        outputs=_by_element(part.field("outputs", Entries([])), _output),
        filled=_values(part.field("filled", Entries([]))),
        left_at_0=part.field("left_at_0", []).texts(),
        question=answer.question,
        not_normal=answer.not_normal,
        values=_values(part.field("values")),
        routes=_routes(part.field("routes")),
        shortfall=part.field("shortfall", None).optional_number(),
        _outlook=_outlook(part),
    )


def _violation(part: Part) -> Violation:
    name, reason, file = (part.field(field).text() for field in ("name", "reason", "file"))
    line = part.field("line").typed(int, "a line number")
    return Violation(name, part.field("index").labels(), reason, file, line)


def _sample_check(part: Part) -> SampleCheck:
    met, count = part.field("met").number(low=0), part.field("observations").number(low=1)
    return SampleCheck(part.field("random").text(), int(met), int(count))


def _description(part: Part) -> Description | None:
    if part.value is None:
        return None
    return Description(
        part.field("file").text(),
        part.field("text").text(),
        {name: value.text() for name, value in part.field("given").fields()},
        part.field("warnings").texts(),
        tuple(map(_index, part.field("indexes").items())),
    )


def _index(part: Part) -> Index:
    headings = part.field("headings").texts()
    sets: tuple[list[Key], ...] | None = None
    if (listed := part.field("sets", None)).value is not None:
        sets = tuple([(label,) for label in each.labels()] for each in listed.items())
        arities = {len(sets)}
    elif (listed := part.field("elements", None)).value is not None:
        sets = ([element.labels() for element in listed.items()],)
        arities = set(map(len, sets[0]))
    if sets is not None and arities - {len(headings)}:
        raise listed.damaged("should fit the headings")
    return Index(part.field("names").texts(), headings, sets)


def _outlook(part: Part) -> Outlook:
    return Outlook(
        Later(None, part.field("together", None).optional_number(0, 1)),
        Later(None, part.field("together_with_target", None).optional_number(0, 1)),
        Later(None, _actual(part.field("actual", None))),
    )


def _values(part: Part) -> dict[str, dict[Key, float]]:
    return _by_element(part, lambda entry: entry.field("value").number())


def _routes(part: Part) -> dict[str, list[Label]]:
    return {name: list(nodes.labels()) for name, nodes in part.fields()}


def _by_element(part: Part, read: Callable[[Part], Value]) -> dict[str, dict[Key, Value]]:
    return {
        name: {entry.field("index").labels(): read(entry) for entry in entries.items()}
        for name, entries in part.fields()
    }


def _chances(part: Part) -> dict[str, dict[Key, float]]:
    return _by_element(part, lambda entry: entry.field("probability").number(0, 1))


def _shares(part: Part) -> dict[str, dict[Key, float]]:
    return _by_element(part, lambda entry: entry.field("share").number())


def _output(part: Part) -> Output:
    return Output(part.field("mean").number(), part.field("sd").number(low=0))


def _variable(part: Part) -> Variable:
    elements = tuple(element.labels() for element in part.field("elements").items())
    return Variable(part.field("size").typed(int, "a count"), elements)


def _curve(part: Part) -> Curve | None:
    if part.value is None:
        return None
    return Curve(part.field("amounts").texts(), part.field("choices").texts())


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
        part.field("together", None).optional_number(0, 1),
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
