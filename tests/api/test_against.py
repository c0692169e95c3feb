"""The user's present plan beside an answer."""

import json
from pathlib import Path
from statistics import NormalDist

import pytest

import tpdsl
from tests.report.schedule import schedule

MODELS = Path(__file__).parents[2] / "models"
KNAPSACK, MINE = MODELS / "knapsack.tpm", {"take": [2, 7]}
MEAN, SD = -153, 43.104524124504614


@pytest.fixture(scope="module")
def model():
    return tpdsl.load(KNAPSACK)


@pytest.mark.parametrize("plan", [MINE, {"take": [1, 2, 3, 4, 5]}], ids=["feasible", "not"])
@pytest.mark.parametrize("question", [[], ["--target=-100"], ["--probability=0.9"]])
def test_the_json_is_that_of_evaluate(plan, question, tmp_path, invoke):
    (path := tmp_path / "mine.json").write_text(json.dumps(plan))
    options = [*question, "--format=json"]
    solver = ["--solver=pyomo:highs"] * (plan is MINE and question == ["--probability=0.9"])
    code, out, _ = invoke(["run", KNAPSACK, "--against", path, *solver, *options])
    judged = json.loads(invoke(["evaluate", KNAPSACK, path, *options])[1])
    assert (code, json.loads(out)["against"]) == (0, judged)
    (tmp_path / "r.json").write_text(out)
    saved = tpdsl.Result.load(tmp_path / "r.json")
    assert saved.against.to_dict() == judged
    assert ("Your plan breaks 1 constraint." in str(saved)) == (not judged["feasible"])


def test_it_takes_the_place_of_the_plain_solution_with_the_gain_and_the_changes(model):
    z = NormalDist().inv_cdf(0.9)
    result = model.for_probability(0.9, against=MINE)
    gain, shown = MEAN + z * SD - result.solutions[0].target[0], str(result)
    assert f"The change gains {gain:.5g}, or 84%." in shown
    assert "take changes: +5, +9, +10, -7" in shown
    assert "least-mean" not in shown
    assert [text.get_text() for text in result.plot().legends[0].get_texts()][1].startswith("(your")
    assert "The two are the same." in str(model.for_probability(0.9, against=result))


def test_a_gain_is_a_rise_under_maximize_and_a_broken_plan_is_not_called_better():
    model = tpdsl.loads("""
        random r ~ normal(mean = 10, sd = 1)
        var x integer in 0..5
        maximize r * x
    """)
    assert "The change gains 10, or 25%." in str(model.for_probability(0.5, against={"x": 4}))
    broken = str(model.for_probability(0.5, against={"x": 6}))
    assert "breaks 1 constraint.\nIt looks better, but it is not allowed." in broken
    assert "your plan (infeasible)" in broken
    points = 100 * (NormalDist(50, 5).cdf(60) - 0.5)
    assert f"gains {points:.3g} percentage" in str(model.for_target(40, against={"x": 4}))


def test_a_saved_frontier_asks_it_each_new_question(model, tmp_path):
    model.frontier(against=MINE).save(tmp_path / "r.json")
    frontier = tpdsl.Result.load(tmp_path / "r.json")
    assert "0.5 -153 -299 146 3" in " ".join(str(frontier).split())
    for ask, value in (("for_target", -100), ("for_probability", 0.9), ("for_shortfall", 0.9)):
        direct = getattr(model, ask)(value, against=MINE)
        assert getattr(frontier, ask)(value).against.to_dict() == direct.against.to_dict()
    tail = NormalDist().pdf(NormalDist().inv_cdf(0.9)) / 0.1
    assert direct.against.shortfall == pytest.approx(MEAN + tail * SD)


def test_a_sweep_judges_it_for_each_value(model):
    sweep = model.sweep("budget", [-5, 3, 20], probability=0.5, against=MINE)
    assert [result.against.feasible for result in sweep.results] == [False, False, True]
    assert str(sweep).count("-153 (infeasible)") == 1
    assert "your plan breaks" in str(sweep.results[0])


def test_what_it_leaves_out_is_filled_in_and_shown_in_the_tables():
    result = schedule().for_probability(0.9, against={"make": []})
    assert result.against.feasible
    assert "Your plan leaves out buy, filled in" in str(result)
    assert "buy yours" in " ".join(str(result).split())


def test_a_route_is_compared_as_a_route():
    stops = ["Home", "Farm", "Lake", "Airport"]
    result = tpdsl.load(MODELS / "route.tpm").for_target(35, against={"route": stops})
    assert result.against.routes == {"route": stops}
    assert "route drops: Farm, Lake" in str(result)


def test_a_certain_total_is_compared_too():
    model = tpdsl.loads("""
        random need ~ normal(mean = 10, sd = 2)
        var stock integer in 0..30
        constraint enough: prob(need <= stock) >= 0.9
        minimize 2 * stock
    """)
    assert str(model.frontier(against={"stock": 20})).splitlines()[:3] == [
        "The best solution has a certain total of 26.",
        "Your plan has a certain total of 40.",
        "The change gains 14, or 35%.",
    ]


def test_a_bad_plan_is_refused_before_anything_is_solved(model, tmp_path, invoke):
    with pytest.raises(tpdsl.InputError, match=r"take\[99\] is not in the model"):
        model.frontier(against={"take": [99]}, progress=pytest.fail)
    model.frontier().save(path := tmp_path / "r.json")
    assert "show --solution N -o FILE" in invoke(["run", KNAPSACK, "--against", path])[2]
    assert "would replace" in invoke(["run", KNAPSACK, "--against", path, "-o", path])[2]
