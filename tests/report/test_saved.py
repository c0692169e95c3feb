import copy
import json
import random
from pathlib import Path

import pytest

from tests.report.answers import changed, frontier
from tpdsl.answer.records import Conflict, Step
from tpdsl.api.result import Result
from tpdsl.report.sheet import csv_text
from tpdsl.support.errors import InputError

FULL = changed(
    frontier(
        status="incomplete",
        message="stopped",
        gap=0.5,
        steps=(Step("max", None, 1.5, 2, True),),
        conflict=(Conflict("c", (1, "a"), "m.tpm", 3, "constraint c"),),
    ),
    0,
    proven=False,
    gap=None,
    values={"use": {(1, "é"): 1.0}, "x": {(): 0.1}, "y": {}},
    routes={"route": [1, "é"]},
)


@pytest.fixture
def load(tmp_path):
    def saved_and_loaded(document, encoding="utf-8"):
        text = document if isinstance(document, str) else json.dumps(document)
        (tmp_path / "r.json").write_text(text, encoding)
        return Result.load(tmp_path / "r.json")

    return saved_and_loaded


@pytest.mark.parametrize("result", [FULL, frontier().for_target(5), frontier(solutions=())])
def test_a_result_loads_back_whole(tmp_path, result):
    result.save(tmp_path / "r.json")
    assert Result.load(tmp_path / "r.json") == result
    assert json.loads((tmp_path / "r.json").read_text()) == result.to_dict()


def test_whole_values_are_integers():
    values = json.dumps(FULL.to_dict()["solutions"][0]["values"], ensure_ascii=False)
    assert values == (
        '{"use": [{"index": [1, "é"], "value": 1}], "x": [{"index": [], "value": 0.1}], "y": []}'
    )


def test_a_result_of_format_1_still_opens():
    """The file must never be written again: it stands for those that users have kept."""
    result = Result.load(Path(__file__).with_name("result-format-1.json"))
    assert [solution.mean for solution in result.solutions] == [-221, -290, -299, -247, -153, 0]
    (best,) = result.for_target(-30).solutions
    assert best.values == {"take": {(2,): 1, (7,): 1, (10,): 1}}
    assert best.probability[0] == pytest.approx(0.9985648008162338)


def test_only_the_core_fields_are_needed_and_unknown_ones_are_passed_over(load):
    document = frontier().to_dict()
    core = {name: document[name] for name in ("format", "status", "sense", "subproblems")}
    names = ("mean", "sd", "target", "probability", "proven", "values")
    solutions = [{name: s[name] for name in names} | {"new": 1} for s in document["solutions"]]
    assert str(load(core | {"solutions": solutions, "new": 1})) == str(frontier())


def test_a_result_redirected_by_powershell_opens(load):
    assert load(FULL.to_dict(), "utf-16") == FULL


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"format": 2}, "format 2, and this tpdsl reads up to format 1"),
        ({"format": None}, "not a tpdsl result"),
        ({"sense": "most"}, "sense should be one of minimize, maximize"),
        ({"solutions": [{}]}, r"solutions\[0\].probability is missing"),
        ({"solutions": FULL.to_dict()["solutions"][::-1]}, "rising probability"),
        ({"gap": float("nan")}, "gap should be a number"),
    ],
)
def test_a_damaged_or_newer_result_is_explained(load, change, words):
    with pytest.raises(InputError, match=rf"r.json:1:1: .*{words}.*\[bad-result\]"):
        load(FULL.to_dict() | change)


def test_a_file_cut_short_is_explained(load):
    with pytest.raises(InputError, match=r"(?s)r.json:1:29: .*not valid JSON.*result.save"):
        load('{"format": 1, "solutions": [')


def test_any_damage_gives_a_message_or_a_usable_result(load):
    def places(value):
        for key in range(len(value)) if isinstance(value, list) else value:
            yield value, key
            if isinstance(value[key], dict | list):
                yield from places(value[key])

    chooser, refused = random.Random(0), 0
    for _ in range(600):
        document = copy.deepcopy(chooser.choice([FULL, FULL.for_target(-30)]).to_dict())
        holder, key = chooser.choice(list(places(document)))
        holder[key] = chooser.choice([None, -1, 0, 0.5, 1e308, 10**400, "", "x", [], [1], {}, True])
        try:
            result = load(document)
            assert str(result) and csv_text(result)
            str(result.for_target(-30))
        except InputError:
            refused += 1
    assert 200 < refused < 600
