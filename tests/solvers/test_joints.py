"""Joint chance constraints, against enumeration, SciPy's optimiser and simulation."""

from pathlib import Path
from statistics import NormalDist

import numpy as np
import pytest
from scipy import optimize, special

import tpdsl
from tests.oracles import sums
from tests.problem.test_integral import one_factor
from tpdsl.search.subproblem import Reply
from tpdsl.solvers.guard import region
from tpdsl.solvers.guard.guard import Guard

SOLVERS = ("auto", "highs", "scip", "pyomo:highs")
MODELS = Path(__file__).parents[2] / "benchmarks" / "models" / "uncertain"
STOCKS = """
param count = 20
param common = 0
set G = 1..count
random season ~ normal(mean = 0, sd = common)
random demand[g in G] ~ normal(mean = 100, sd = 10 + g)
var stock[G] {kind} in 0..400
constraint served: prob(all(demand[g] + season <= stock[g] for g in G)) >= 0.9
minimize sum((4 + 3 * g % 8) * stock[g] for g in G)
"""


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 4, 5, 6, 9, 10, 12, 14, 18, 19, 148])
def test_against_the_oracle(seed, monkeypatch):
    if seed >= 9:
        monkeypatch.setattr(region, "MOST_CHOICES", 4)
    assert sums.hunt(sums.draw_joints(seed), seed, solver=SOLVERS[seed % 4]) == ([], True)


def test_independent_goods_share_the_risk_by_their_prices():
    goods = np.arange(1, 21)
    prices, sds = 4 + 3 * goods % 8, 10 + goods

    def scores(multiplier):
        def excess(z, cost):
            return NormalDist().pdf(z) / NormalDist().cdf(z) - cost / multiplier

        return np.array([optimize.brentq(excess, -3, 9, args=(c,)) for c in prices * sds])

    z = scores(optimize.brentq(lambda m: special.ndtr(scores(m)).prod() - 0.9, 1e3, 1e6))
    (best,) = tpdsl.loads(STOCKS.format(kind="real")).frontier().solutions
    assert list(best.values["stock"].values()) == pytest.approx(100 + z * sds, rel=1e-5)
    assert (best.proven, best.chances) == (True, {"served": {(): 0.9}})


def test_whole_amounts_get_a_near_optimal_plan_before_any_search(monkeypatch):
    monkeypatch.setattr(
        Guard, "solve", lambda _, __, start, ___: Reply("stopped", start, stall="-")
    )
    model = tpdsl.loads(STOCKS.format(kind="integer"), {"count": 8, "common": 15})
    (best,) = model.frontier().solutions
    sds = np.hypot(10 + np.arange(1, 9), 15)
    chance = one_factor((np.array(list(best.values["stock"].values())) - 100) / sds, 15 / sds)
    assert 0.9 - 1e-4 <= chance == pytest.approx(best.chances["served"][()], abs=1e-4)
    real = tpdsl.loads(STOCKS.format(kind="real"), {"count": 8, "common": 15}).frontier()
    assert 0 <= best.mean - real.solutions[0].mean <= 0.01 * best.mean


def test_a_fund_stays_solvent_as_often_as_it_says():
    model = tpdsl.load(MODELS / "pension.tpm")
    (best,) = model.frontier().solutions
    bonds, years = np.array(list(best.values["buy"].values())), np.arange(1, 16)
    terms = np.array([[6], [12], [15]])
    pays = np.array([[60], [65], [75]]) * ((years >= 2) & (years <= terms)) + 1000 * (
        years == terms
    )
    owed = 1000 * np.array([11, 12, 14, 15, 16, 18, 20, 21, 22, 24, 25, 30, 31, 31, 31])
    payments = np.random.default_rng(0).normal(owed, 500 * years, (400_000, 15))
    cash = 250_000 - bonds @ [980, 970, 1050] + (bonds @ pays - payments).cumsum(axis=1)
    assert (cash >= 0).all(axis=1).mean() == pytest.approx(0.95, abs=1e-3)
    assert (best.proven, best.mean) == (True, pytest.approx(99_728, abs=20))
    assert model.evaluate(best).feasible


def test_randoms_on_reals_give_a_plan_and_a_true_gap():
    model = tpdsl.loads(
        "random weight[1..2] ~ normal(mean = 1, sd = 0.2)\nvar load[1..2] real in 0..inf\n"
        "random gain[1..2] ~ normal(mean = 1, sd = 0.01)\n"
        "constraint safe: prob(all(weight[k] * load[k] <= 10 for k in 1..2)) >= 0.81\n"
        "maximize sum(gain[k] * load[k] for k in 1..2)"
    )
    best, bound = (20 / (1 + 0.2 * NormalDist().inv_cdf(level)) for level in (0.9, 0.81))
    result = model.for_probability(0.5)
    assert (result.status, result.solutions[0].proven) == ("incomplete", False)
    assert "safe has randoms on real variables" in result.message
    assert result.solutions[0].mean == pytest.approx(best, rel=1e-4)
    assert result.solutions[0].gap == pytest.approx(bound - best, rel=1e-2)
    frontier = model.frontier(max_probability=0.9)
    assert frontier.status == "incomplete"
    assert all(0 < solution.gap < 1.1 * (bound - best) for solution in frontier.solutions)


def test_each_element_has_its_level_and_certain_parts_count():
    model = tpdsl.loads(
        "random d[1..2] ~ normal(mean = 10, sd = 2)\nvar x[1..3] real in 0..99\n"
        "constraint band[k in 1..3]: prob(all(d[j] <= x[k] <= inf for j in 1..2 if j < k) "
        "and x[k] >= 1) >= (0.9 if k == 2 else 0.64)\nminimize sum(x[k] for k in 1..3)"
    )
    (best,), sure = model.frontier().solutions, NormalDist(10, 2).inv_cdf
    assert list(best.values["x"].values()) == pytest.approx([1, sure(0.9), sure(0.8)], rel=1e-4)
    assert best.chances == {"band": {(1,): 1.0, (2,): 0.9, (3,): 0.64}}
    own = model.evaluate({"x": {1: 0, 2: 14, 3: 10}})
    assert [(fault.index, fault.reason) for fault in own.violations] == [
        ((1,), "is missed by 1: it holds with 0, not 0.64"),
        ((3,), "holds with 0.25, not 0.64"),
    ]
    assert repr(model) == "<Model: minimize, 3 variables, 3 constraints>"


def test_a_level_that_only_each_part_can_meet_is_infeasible():
    model = tpdsl.loads(
        "random d[1..3] ~ normal(mean = 10, sd = 2)\nvar x[1..3] real in 0..inf\n"
        "constraint room: sum(x[k] for k in 1..3) <= 39\n"
        "constraint served: prob(all(d[k] <= x[k] for k in 1..3)) >= 0.9\nminimize x[1]"
    )
    result = model.frontier()
    assert [entry.constraint for entry in result.conflict] == ["room", "served"]
    with pytest.raises(tpdsl.InputError, match="served holds a joint chance constraint"):
        model.to_pyomo()


def test_a_checkpoint_serves_only_the_same_level(tmp_path):
    model, options = tpdsl.load(MODELS / "together.tpm"), {"checkpoint": tmp_path / "c.json"}
    first, again = (model.for_probability(0.9, **options) for _ in range(2))
    assert (again.subproblems, again.solutions) == (0, first.solutions)
    with pytest.raises(tpdsl.InputError, match="checkpoint"):
        model.with_data({"common": 0.1}).for_probability(0.9, **options)


def test_the_holdout_joins_what_it_finds_for_each_part():
    days = np.random.default_rng(1).normal(10, 2, (40, 2))
    text = (
        "set G = 1..2\nset T = 1..40\nparam seen[T, G]\nrandom d[G] ~ normal(samples = seen)\n"
        "var x[G] real in 0..99\nconstraint c{}\nminimize x[1] + x[2]"
    )
    joint = ": prob(all(d[g] <= x[g] for g in G)) >= 0.8"
    result = tpdsl.loads(text.format(joint), {"seen": days}).for_probability(0.5, folds=5)
    stock = np.array(list(result.solutions[0].values["x"].values()))
    errors = np.vstack(
        [days[own] - np.delete(days, own, 0).mean(0) for own in np.split(np.arange(40), 5)]
    )
    scale = errors.std(0, ddof=1) * np.sqrt(1 + 1 / 40)
    z = special.ndtri(special.stdtr(39, (stock - days.mean(0) - errors.mean(0)) / scale))
    wanted = sums.box_chance(np.full(2, -np.inf), z, np.corrcoef(days.T))
    assert result.holdout.chances["c"][()] == pytest.approx(wanted, abs=2e-4)
    assert wanted < 0.795


@pytest.mark.parametrize("kind", ["real", "integer"])
def test_an_element_without_parts_always_holds(kind):
    model = tpdsl.loads(f"""
        random need[1..2] ~ normal(mean = 10, sd = 2)
        var room[0..2] {kind} in 0..100
        constraint ok[s in 0..2]: prob(all(need[k] <= room[s] for k in 1..s)) >= 0.9
        minimize sum(room[s] for s in 0..2)
    """)
    best = model.frontier().solutions[0]
    assert (best.chances["ok"][0,], (0,) in best.values["room"]) == (1, False)
    assert best.values["room"][2,] == pytest.approx(13.2644 if kind == "real" else 14, abs=1e-3)
