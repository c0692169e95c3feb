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


def test_a_rota_by_its_labels_alone_and_with_dates_as_they_are_written(tmp_path):
    model = tpdsl.loads("""set Days = {"2027-01-04", "2027-01-05", "2027-05-01"}
random pay[Days] ~ normal(mean = [1, 2, 4], sd = 1)
var work[{"Ann", "Bob"}, Days] binary
var agency[Days] integer in 0..1
constraint cover[d in Days]: work["Ann", d] + work["Bob", d] + agency[d] >= 1
minimize sum(pay[d] * agency[d] for d in Days)""")
    (rota := tmp_path / "rota.csv").write_text("Name,Date\nAnn,4 Jan 2027\nBob,1 May 2027\n")
    assert model.evaluate(rota).filled == {"agency": {("2027-01-05",): 1}}
    rota.write_text("Name,Date\nAnn,04/01/2027\n")  # or the first of April
    with pytest.raises(tpdsl.InputError, match="as the model does"):
        model.evaluate(rota)
    british = tpdsl.loads('var x[{"03/04/2024", "13/04/2024"}] binary\nminimize x["13/04/2024"]')
    assert british.evaluate(["2024-04-13"]).mean == 1
    with pytest.raises(tpdsl.InputError, match="not in the model"):
        british.evaluate(["2024-03-04"])


def test_one_constraint_with_many_faults_hides_no_other():
    text = "var x[1..50] binary\nconstraint each[i in 1..50]: x[i] >= 1\nconstraint last: x[1] >= 2"
    assert "last " in str(tpdsl.loads(text + "\nminimize x[1]").evaluate([]))
