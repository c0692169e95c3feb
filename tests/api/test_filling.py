"""`evaluate` on a plan that leaves variables out."""

from statistics import NormalDist

import pytest

import tpdsl

MODEL = """
set Jobs = {"a", "b", "c"}
param hours[Jobs] = [5, 4, 3]
random gain[Jobs] ~ normal(mean = [10, 8, 5], sd = 2)
random rate ~ normal(mean = 1, sd = 2)
var take[Jobs] binary
var overtime integer in 0..2
var agency integer in 0..2
var bonus binary
constraint time: sum(hours[j] * take[j] for j in Jobs) <= 7 + overtime + agency
constraint apart: take["a"] + take["c"] <= 1
maximize sum(gain[j] * take[j] for j in Jobs) - rate * overtime - 2 * agency + bonus
"""


def test_they_get_the_best_values_for_the_question_and_others_stay_0():
    model = tpdsl.loads(MODEL)
    plain, careful = (model.evaluate({"take": ["a", "b"]}, probability=p) for p in (None, 0.99))
    assert (plain.feasible, plain.mean, plain.filled) == (
        True,
        16,
        {"overtime": {(): 2}, "agency": {}},
    )
    assert (careful.mean, careful.filled) == (14, {"overtime": {}, "agency": {(): 2}})
    assert (careful.probability, careful.target) == (
        0.99,
        pytest.approx(NormalDist(14, 8**0.5).inv_cdf(0.01)),
    )
    assert "out bonus, taken as 0.\nIt leaves out overtime and agency, filled" in str(plain)
    assert plain.to_dict()["filled"]["overtime"] == [{"index": [], "value": 2}]


@pytest.mark.parametrize(
    ("plan", "broken"),
    [
        ({"take": ["b", "c"]}, []),
        ({"take": ["a", "c"]}, ["time", "apart"]),
        ({"take": ["a", "b"], "overtime": 0, "agency": 0}, ["time"]),
        ({"take": ["a", "b"], "overtime": -1}, ["overtime", "time"]),
    ],
)
def test_nothing_is_filled_in_unless_that_could_mend_everything(plan, broken):
    evaluation = tpdsl.loads(MODEL).evaluate(plan)
    assert (evaluation.filled, [fault.name for fault in evaluation.violations]) == ({}, broken)
    assert not evaluation.warnings


def test_no_values_will_do():
    evaluation = tpdsl.loads(MODEL.replace("<= 7", "<= 1")).evaluate({"take": ["a", "b"]})
    assert (evaluation.feasible, [warning.code for warning in evaluation.warnings]) == (
        False,
        ["not-filled"],
    )


def test_the_command(examples, invoke):
    towns = {town for _, town in tpdsl.load("depots.tpm")._problem.variables[1].keys}
    (examples / "mine.csv").write_text(
        "depot,town,serve\n" + "".join(f"Crewe,{t},1\n" for t in towns)
    )
    code, out, _ = invoke("evaluate depots.tpm mine.csv --probability 0.9")
    assert (code, "open: Crewe" in out, "with probability 0.9." in out) == (0, True, True)
