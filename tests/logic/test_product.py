"""The rest of the product on a model with conditions. Helpers never show."""

import json
from itertools import product
from statistics import NormalDist

import numpy as np
import pandas as pd
import pyomo.environ as pyomo
import pyscipopt
import pytest

import tpdsl

Z = NormalDist().inv_cdf(0.9)
MODEL = """set Lines = {"A", "B", "C"}
param need = 7
param usual[Lines] = [4, 5, 6]
random cost[l in Lines] ~ normal(mean = usual[l], sd = [3, 1, 0.5])
var make[Lines] integer in 0..5
let miss = abs(sum(make[l] for l in Lines) - need)
constraint batch[l in Lines]: make[l] == 0 or make[l] >= 3
constraint rivals: make["A"] > 0 => make["B"] <= 3
output running = sum(make[l] > 0 for l in Lines)
minimize sum(cost[l] * make[l] + 2 * (make[l] > 0) for l in Lines) + 9 * miss
"""
HELPERS = ("_abs", "_test", "_pick", "_rows", "a term")


def figures(x, need=7):
    mean = np.dot([4, 5, 6], x) + 2 * np.count_nonzero(x) + 9 * abs(sum(x) - need)
    return mean, np.linalg.norm(np.multiply([3, 1, 0.5], x))


def choices():
    return [x for x in product([0, 3, 4, 5], repeat=3) if x[0] == 0 or x[1] <= 3]


def least(z=Z, need=7):
    return min(mean + z * sd for mean, sd in (figures(x, need) for x in choices()))


@pytest.fixture
def model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.tpm").write_text(MODEL)
    return tpdsl.load("m.tpm")


@pytest.mark.parametrize("solver", ["auto", "pyomo:highs"])
def test_every_question(model, solver):
    assert model.for_probability(0.9, solver=solver).solutions[0].target[0] == pytest.approx(
        least()
    )
    likeliest = max(NormalDist(*figures(x)).cdf(45) for x in choices() if any(x))
    assert model.for_target(45, solver=solver).solutions[0].probability[0] == pytest.approx(
        likeliest
    )
    sweep = model.sweep("need", [4, 9], probability=0.9, solver=solver)
    targets = [result.solutions[0].target[0] for result in sweep.results]
    assert targets == pytest.approx([least(need=4), least(need=9)])


@pytest.mark.parametrize("words", ["", "--probability 0.9", "--shortfall 0.9", "--plans 2"])
@pytest.mark.parametrize("form", ["table", "json", "csv"])
def test_results_speak_only_of_the_users_variables(model, invoke, words, form):
    code, out, err = invoke(f"run m.tpm {words} --format {form}")
    assert code == 0
    assert not [word for word in HELPERS if word in out + err]
    for solution in json.loads(out)["solutions"] if form == "json" else ():
        assert list(solution["values"]) == ["make"]


def test_evaluate_computes_each_term_and_names_a_broken_rule(model):
    judged = model.evaluate({"make": {"A": 2, "B": 4}})
    assert (judged.mean, judged.sd) == pytest.approx(figures([2, 4, 0]))
    assert judged.outputs["running"][()].mean == 2
    assert {each.name: each.index for each in judged.violations} == {"batch": ("A",), "rivals": ()}


def test_a_conflict_names_the_users_rules():
    text = MODEL + 'constraint some: make["A"] >= 1\nconstraint many: make["B"] > 3\n'
    conflict = tpdsl.loads(text).frontier().conflict
    assert {each.constraint for each in conflict} == {"rivals", "some", "many"}


def test_a_checkpoint_is_resumed_and_tells_rules_apart(model):
    first = model.frontier(checkpoint="c.json")
    assert model.frontier(checkpoint="c.json").solutions == first.solutions
    more = tpdsl.loads(MODEL + "output widest = max(make[l] for l in Lines)\n")
    assert len(more.frontier(checkpoint="c.json").solutions) == len(first.solutions)
    for old, new in [(">= 3", ">= 2"), ("<= 3", "<= 4"), ("abs(", "abs(1 + ")]:
        with pytest.raises(tpdsl.InputError, match="another model"):
            tpdsl.loads(MODEL.replace(old, new)).frontier(checkpoint="c.json")


def test_workers_get_the_same_frontier(model):
    assert model.frontier(jobs=2).solutions == model.frontier().solutions


def test_to_pyomo_has_readable_helpers_and_the_same_optimum(model):
    built = model.to_pyomo()
    assert {"make", "miss_abs"} <= set(built.component_map(pyomo.Var))
    pyomo.SolverFactory("highs").solve(built)
    assert pyomo.value(built.mean) == pytest.approx(least(0))


@pytest.mark.parametrize("ending", ["lp", "mps"])
def test_an_export_has_the_same_optimum(model, invoke, ending):
    assert invoke(f"export m.tpm -o m.{ending}")[0] == 0
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(f"m.{ending}")
    scip.optimize()
    assert scip.getObjVal() == pytest.approx(least(0))
    assert "miss_abs(1)" in [variable.name for variable in scip.getVars()]


HISTORY = """set Days
set Items
param seen[Days, Items]
random gain[Items] ~ normal(samples = seen)
var w[Items] real in 0..1
constraint all: sum(w[i] for i in Items) == 1
"""
GAIN = "sum(gain[i] * w[i] for i in Items)"


def holdout(rest):
    seen = pd.DataFrame(np.random.default_rng(3).normal(0.1, 1, (20, 4)))
    return tpdsl.loads(HISTORY + rest, {"seen": seen}).for_probability(0.9, folds=4).holdout


def test_a_holdout_is_that_of_the_rows_written_by_hand():
    ruled = "constraint c[i in Items]: w[i] == 0 or w[i] >= 0.3\n"
    ruled += f"maximize {GAIN} - sum(abs(w[i] - 0.25) for i in Items) / 50"
    by_hand = f"""var h[Items] binary
    var gap[Items] real
    constraint low[i in Items]: w[i] >= 0.3 * h[i]
    constraint high[i in Items]: w[i] <= h[i]
    constraint wide[i in Items, s in {{-1, 1}}]: gap[i] >= s * (w[i] - 0.25)
    maximize {GAIN} - sum(gap[i] for i in Items) / 50"""
    assert holdout(ruled).target == pytest.approx(holdout(by_hand).target, rel=1e-6)


def test_the_mean_of_a_history_is_estimated_again_in_each_fold():
    """A chance row at one half limits the mean, and is known to leak nothing."""
    by_mean = holdout(f"constraint c: mean({GAIN}) <= 0.05\nmaximize {GAIN}")
    by_chance = holdout(f"constraint c: prob({GAIN} <= 0.05) >= 0.5\nmaximize {GAIN}")
    assert by_mean.target == pytest.approx(by_chance.target, rel=1e-6)
    assert by_mean.target != pytest.approx(holdout(f"maximize {GAIN}").target, rel=1e-3)
