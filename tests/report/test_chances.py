"""What results, evaluations and exports say of chance constraints."""

import pyomo.environ as pyomo
import pytest

import tpdsl
from tests.pyomo_io.test_export import by_gurobi, by_scip
from tpdsl.report.chances import achieved, tightest_column


@pytest.fixture
def model(examples):
    return tpdsl.load("projects.tpm")


def test_a_saved_result_keeps_them_and_its_csv_is_a_plan(model, command):
    result = model.frontier()
    result.save("all.json")
    assert tpdsl.Result.load("all.json") == result
    assert "tightest" in str(result)
    command("show", "all.json", "--probability", 0.9, "--output", "one.csv")
    mine, (best,) = model.evaluate("one.csv"), result.for_probability(0.9).solutions
    assert (mine.feasible, mine.chances, mine.warnings) == (True, best.chances, ())
    assert mine.to_dict()["chances"]["cash"][0] == {
        "index": [2027],
        "probability": best.chances["cash"][2027,],
    }


def test_a_row_broken_even_on_average_is_listed_once(model):
    mine = model.evaluate(["Battery", "Coating", "Drone", "Laser", "Pump", "Sensor"])
    assert [fault.index for fault in mine.violations] == [(2027,), (2028,), (2029,)]
    assert max(mine.chances["cash"].values()) < 0.5


def test_the_tightest_is_judged_by_its_own_level():
    solution = tpdsl.Solution(*[None] * 9, {"low": {(): 0.85}, "high": {(): 0.971}})
    levels = {"low": {(): 0.8}, "high": {(): 0.97}}
    assert tightest_column([solution], levels) == {"tightest": ["high 0.971"]}


def test_a_near_miss_does_not_read_as_the_level():
    assert [achieved(p, 0.95) for p in (0.949999, 0.95, 0.95001)] == ["0.949999", "0.95", "0.95001"]


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_an_export_holds_the_cones(model, examples, suffix):
    model.export(path := examples / f"m.{suffix}")
    best = model.for_probability(0.5).solutions[0].mean
    assert best < tpdsl.load("projects.tpm", {"level": 0.5}).for_probability(0.5).solutions[0].mean
    assert [abs(by_scip(path)), abs(by_gurobi(path))] == pytest.approx([best, best])


def test_so_does_a_pyomo_model(model):
    made = model.to_pyomo()
    pyomo.SolverFactory("scip_direct").solve(made)
    assert pyomo.value(made.mean) == pytest.approx(model.for_probability(0.5).solutions[0].mean)
    assert list(made.cash) == list(made.cash_cone) == [2027, 2028, 2029]
