"""What-ifs: other data for a loaded model, and one question for many values."""

import csv
import io
import itertools
import json
import math
import pickle
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import tpdsl
from tests.oracles.random_models import trade_offs
from tests.search.test_partial_answers import stop_after
from tpdsl.data.arguments import read_sweep
from tpdsl.search.subproblem import Reply
from tpdsl.solvers.guard.guard import Guard

pytestmark = pytest.mark.usefixtures("examples")


def fingerprint(model):
    return model._problem.fingerprint()


@pytest.mark.parametrize("seed", range(3))
def test_each_value_gets_its_own_exact_answer(seed):
    model, truth = trade_offs(seed, ["minimize", "maximize"][seed % 2], size=9)
    budgets = [12, 20, 6, 30]
    with ThreadPoolExecutor(3) as pool:
        options = {"executor": pool} if seed else {}
        questions = [{}, {"probability": 0.9}, {"shortfall": 0.8}, {"plans": 2}]
        sweeps = [model.sweep("budget", budgets, **asked, **options).results for asked in questions]
    for budget, whole, promise, worst, few in zip(budgets, *sweeps, strict=True):
        truth(budget).check_frontier(whole)
        truth(budget).check_probability(promise, 0.9)
        truth(budget).check_shortfall(worst, 0.8)
        truth(budget).check_plans(few, 2)


def test_an_earlier_solution_is_a_start_only_where_it_is_feasible():
    model, truth = trade_offs(0)
    sweep = model.sweep("budget", [10, 20, 1], probability=0.6, progress=stop_after(1))
    first, looser, tighter = sweep.results
    assert (looser.status, looser.subproblems) == ("incomplete", 0)
    assert looser.solutions[0].values == first.solutions[0].values
    truth(1).check_claims(tighter)


def test_a_slow_value_leaves_time_for_the_others_and_then_goes_on(monkeypatch):
    model, truth = trade_offs(0)
    solve, order = Guard.solve, []

    def slow_at_first(oracle, subproblem, start, stop):
        order.append(oracle)
        while len(order) == 1 and not stop.due:
            time.sleep(0.01)
        return Reply("stopped") if len(order) == 1 else solve(oracle, subproblem, start, stop)

    monkeypatch.setattr(Guard, "solve", slow_at_first)
    sweep = model.sweep("budget", range(9, 29), probability=0.9, time_limit=10)
    truth(9).check_probability(sweep.results[0], 0.9)
    assert order[1] is not order[0]


def test_starts_leave_no_solution_in_an_unbounded_value():
    text = "param k = 1\nrandom c ~ normal(mean = 1, sd = 1)\nvar x binary\nvar y real in 0..inf\n"
    sweep = tpdsl.loads(text + "minimize c * x + k * y").sweep("k", [1, -1], probability=0.9)
    assert [(r.status, len(r.solutions)) for r in sweep.results] == [
        ("optimal", 1),
        ("unbounded", 0),
    ]


def test_the_command_saves_shows_and_draws(invoke):
    ask = "run depots.tpm --probability 0.9 --sweep most=0..2"
    assert invoke(f"{ask} -o s.json")[::2] == (0, "tpdsl: infeasible for 1 of 3 values\n")
    saved = json.loads(Path("s.json").read_text())
    assert saved["sweep"] == {"name": "most", "values": [0, 1, 2]}
    alone = json.loads(invoke("run depots.tpm --probability 0.9 --set most=2 --format json")[1])
    assert saved["results"][2]["solutions"] == alone["solutions"]
    assert tpdsl.Sweep.load("s.json").to_dict() == saved
    assert "0     infeasible" in invoke("show s.json")[1]
    assert "cannot all hold" in invoke("show s.json --solution 1")[1]
    rows = list(csv.DictReader(io.StringIO(invoke("show s.json --format csv")[1])))
    assert [(row["most"], row["status"]) for row in rows][:2] == [
        ("0", "infeasible"),
        ("1", "optimal"),
    ]
    assert float(rows[2]["target_from"]) == alone["solutions"][0]["target"][0]
    line = tpdsl.Sweep.load("s.json").plot().axes[0].lines[0]
    assert line.get_xydata()[2].tolist() == [2, alone["solutions"][0]["target"][0]]
    assert invoke("run depots.tpm --target 1 --sweep most=0,-1")[0] == 1
    with pytest.raises(tpdsl.InputError, match=r"Sweep\.load"):
        tpdsl.Result.load("s.json")


def test_a_saved_sweep_of_frontiers_answers_any_question(invoke):
    invoke("run knapsack.tpm --sweep budget=-1,9,inf -o s.json")
    asked = json.loads(invoke("show s.json --probability 0.9 --format json")[1])
    assert asked["sweep"]["values"] == [-1, 9, "inf"]
    direct = tpdsl.load("knapsack.tpm").sweep("budget", [-1, 9, math.inf], probability=0.9)
    assert [[s["mean"] for s in r["solutions"]] for r in asked["results"]] == [
        [s.mean for s in r.solutions] for r in direct.results
    ]
    assert f"{direct.results[1].solutions[0].target[0]:.5g}" in invoke("show s.json")[1]


def test_a_swept_param_needs_no_value_and_each_value_has_a_checkpoint(invoke):
    Path("m.tpm").write_text(Path("knapsack.tpm").read_text().replace("budget = 13", "budget"))
    ask = "run m.tpm --sweep budget=5,9 --target 0 --checkpoint c.json --format json"
    solved = [
        [r["subproblems"] > 0 for r in json.loads(invoke(ask)[1])["results"]] for _ in range(2)
    ]
    assert solved == [[True, True], [False, False]]


def test_a_failure_keeps_the_values_before_it(monkeypatch):
    model, truth = trade_offs(0)
    solve, calls = Guard.solve, itertools.count()
    needed = model.with_data({"budget": 9}).for_probability(0.9).subproblems
    monkeypatch.setattr(Guard, "solve", lambda *all: solve(*all) if next(calls) < needed else 1 / 0)
    with pytest.raises(tpdsl.SolverError) as caught:
        model.sweep("budget", [9, 20], probability=0.9)
    first, second = caught.value.sweep.results
    truth(9).check_probability(first, 0.9)
    assert second.status == "incomplete"


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("80,100, 120", [80, 100, 120]),
        ("80..120:20", [80, 100, 120]),
        ("0.1..0.3:0.1,1", [0.1, 0.2, 0.3, 1]),
        ("3..1", [3, 2, 1]),
        ("1e3..2.5e3:1e3", [1000, 2000]),
        ('Home,"a, b..c",true', ["Home", "a, b..c", True]),
    ],
)
def test_the_values_of_a_sweep(text, values):
    assert read_sweep(f"x[a=1]={text}") == ("x[a=1]", values)


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ("--sweep budget=1..5:0", "a step other than 0"),
        ("--sweep budget=1..1e12", "1 to 1,000 values"),
        ("--sweep budget=1,000", "without separators"),
        ("--sweep budgit=1,2", 'did you mean "budget"'),
        ("--sweep budget=x,1", 'with budget = "x"'),
        ("--set 'weight[13]=1'", "weight[13] is outside the index"),
        ("--set 'Items[1]=1'", "no one value"),
        ("--set 'take[1]=1'", "no set, param or table"),
        ("--plans 0", "number of plans"),
        ("--plans 2 --shortfall 0.9", "two questions"),
    ],
)
def test_refusals(invoke, option, words):
    code, out, err = invoke(f"run knapsack.tpm {option}")
    assert (code, out, words in err) == (2, "", True), err


def test_an_element_is_as_if_the_file_had_it():
    changes = {"plan[Laser, 2028]": 7, 'projects.Profit["Pump"]': 1.5}
    model = tpdsl.load("projects.tpm")
    before = fingerprint(model)
    given, chained = (
        tpdsl.load("projects.tpm", changes),
        model.with_data(changes).with_data({"level": 0.9}),
    )
    for name, label, column, value in (
        ("costs", "Laser", "2028", 7),
        ("profits", "Pump", "profit", 1.5),
    ):
        rows = list(csv.DictReader(Path(f"projects-{name}.csv").read_text().splitlines()))
        rows = [row | {column: value} if label in row.values() else row for row in rows]
        lines = [rows[0], *(row.values() for row in rows)]
        Path(f"projects-{name}.csv").write_text(
            "\n".join(",".join(map(str, cells)) for cells in lines)
        )
    assert (
        fingerprint(given)
        == fingerprint(chained)
        == fingerprint(tpdsl.load("projects.tpm"))
        != before
    )
    assert fingerprint(model.with_data({})) == before
    files = {"plan": "projects-costs.csv", "projects": "projects-profits.csv"}
    assert fingerprint(model.with_data(files)) == fingerprint(given)


def test_an_element_stands_beside_its_swept_param_and_the_last_spelling_counts(invoke):
    elements = """--set 'weight[2]=1' --set 'weight["2"]=2' --set 'weight[2]=99'"""
    ask = f"run knapsack.tpm --probability 0.9 --format json {elements}"
    _, out, err = invoke(f"{ask} --set weight=1 --sweep weight=3,4")
    (best,) = json.loads(out)["results"][0]["solutions"]
    assert [entry["index"][0] for entry in best["values"]["take"]] == [5, 7, 9, 11]
    assert ("weight[2] is given 3 times" in err, "weight is given twice" in err) == (True, True)


def test_files_are_read_once_even_if_their_sets_change_and_warnings_stay():
    Path("d.csv").write_bytes("i,mean\nCafé,1\nb,2\n".encode("cp1252"))
    Path("m.tpm").write_text(
        """param first = "b"
set I = {first} | {"b", "Café"}
param mean[I] from "d.csv"
param k[I] = {"b": 1 + (first == "b"), "Café": 1}
random c[I] ~ normal(mean = mean, sd = k)
var x[I] binary
maximize sum(c[i] * x[i] for i in I)""",
        encoding="utf-8",
    )
    model, fresh = tpdsl.load("m.tpm"), tpdsl.load("m.tpm", {"first": "Café"})
    Path("d.csv").unlink()
    for other, wanted in (
        (model.with_data({}), model),
        (model.with_data({"first": "Café"}), fresh),
    ):
        assert fingerprint(other) == fingerprint(wanted)
        assert [warning.code for warning in other.warnings] == ["guessed-encoding"]
    assert model.with_data({"mean": np.array([1, 2])}).warnings == ()


def test_a_warning_that_only_one_value_gets_is_told(invoke):
    Path("m.tpm").write_text("""param rho
param r[i in 1..3, j in 1..3] = 1 if i == j else rho
random c[1..3] ~ normal(mean = 1, sd = 1, corr = r, repair = true)
var x[1..3] binary
maximize sum(c[i] * x[i] for i in 1..3)""")
    code, _, err = invoke("run m.tpm --probability 0.9 --sweep rho=0,-0.9")
    assert (code, err.count("matrix-repaired"), "with rho = -0.9" in err) == (0, 1, True)


def test_a_model_can_still_be_pickled():
    copy = pickle.loads(pickle.dumps(tpdsl.load("route.tpm")))
    assert copy.for_probability(0.9).solutions[0].mean == 28
    with pytest.raises(tpdsl.InputError, match="pickled"):
        copy.with_data({})
