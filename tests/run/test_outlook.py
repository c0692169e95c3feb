"""`together` and `actual`, against formulas, quadrature and plain simulation."""

import itertools
import pickle
from statistics import NormalDist

import numpy as np
import pytest
from scipy import special, stats

import tpdsl
from tests.problem.test_integral import one_factor
from tpdsl.report.sheet import csv_text
from tpdsl.run import outlook
from tpdsl.run.actual import simulation

ONE = "var x integer in 1..1\n"
ROWS = """
param count = 4
param common = 3
random season ~ normal(mean = 0, sd = common)
random use[1..count] ~ normal(mean = 10, sd = 4)
random cost ~ normal(mean = 5, sd = 2)
var x integer in 1..1
constraint fits[k in 1..count]: prob(use[k] + season <= 25 * x) >= 0.9
minimize cost * x + season
"""
LAWS = {
    "triangular(low = 2, likely = 3, high = 12)": stats.triang(0.1, 2, 10),
    "triangular(low = -4, likely = 1, high = 1)": stats.triang(1, -4, 5),
    "pert(low = 2, likely = 3, high = 12)": stats.beta(1.4, 4.6, 2, 10),
    "uniform(low = -1, high = 7)": stats.uniform(-1, 8),
    "gamma(mean = 6, sd = 12)": stats.gamma(0.25, scale=24),
    "lognormal(mean = 2, sd = 2)": stats.lognorm(np.log(2) ** 0.5, scale=2**0.5),
}


@pytest.mark.parametrize(("count", "common"), [(4, 0), (4, 3), (500, 3)])
def test_together_and_with_the_target(count, common):
    model = tpdsl.loads(ROWS, {"count": count, "common": common})
    (best,), sd = model.for_probability(0.8).solutions, np.hypot(4, common)
    z, loadings = np.full(count, 15 / sd), np.full(count, common / sd)
    both = np.append(z, special.ndtri(0.8)), np.append(loadings, common / np.hypot(2, common))
    close = 1e-3 if count > 100 else 1e-4
    assert best.together == pytest.approx(one_factor(z, loadings), abs=close)
    assert best.together_with_target == pytest.approx(one_factor(*both), abs=close)
    assert model.evaluate({"x": 1}).together == best.together


def test_together_is_computed_only_for_what_is_read(examples, monkeypatch):
    calls, together = [], outlook.together
    monkeypatch.setattr(outlook, "together", lambda *given: calls.append(1) or together(*given))
    result = tpdsl.load("projects.tpm").frontier()
    str(result)
    assert (len(result.solutions) > 2, calls) == (True, [])
    assert result.solutions[0].together == result.solutions[0].together
    assert calls == [1]


def test_one_row_has_no_together():
    result = tpdsl.loads(ROWS, {"count": 1}).for_probability(0.8)
    assert {"together", "actual"}.isdisjoint(result.to_dict()["solutions"][0])


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("sense", ["minimize", "maximize"])
def test_each_law_is_scipys(law, sense):
    true, model = LAWS[law], tpdsl.loads(f"random c ~ {law}\n{ONE}{sense} c * x")
    chance = true.cdf if sense == "minimize" else true.sf
    (best,) = model.for_shortfall(0.9).solutions
    assert (best.mean, best.sd) == pytest.approx((true.mean(), true.std()))
    assert chance(best.actual.target) == pytest.approx(0.9, abs=1e-3)
    assert best.actual.probability == pytest.approx(chance(best.target[0]), abs=1e-3)
    tail = true.ppf(np.linspace(0.9, 1, 4001)[1::2] - 0.9 * (sense == "maximize"))
    assert best.actual.shortfall == pytest.approx(tail.mean(), abs=0.03 * best.sd)


@pytest.mark.parametrize(("target", "shape", "said"), [(20, 2, "0.496"), (30, 8, "0.779")])
def test_the_papers_erlang_paths(examples, target, shape, said):
    result = tpdsl.load("erlang.tpm").for_target(target)
    wanted = stats.gamma(shape, scale=24 / shape).cdf(target)
    assert result.solutions[0].actual.probability == pytest.approx(wanted, abs=1e-4)
    assert f"at most {target} with probability {said}." in str(result)
    assert "another plan may do better" in str(result)


def test_a_register_of_events_against_enumeration():
    chances, losses = np.array([0.1, 0.3, 0.05, 0.5, 1, 0]), np.array([10, 20, 70.1, 0.2, 5, 9])
    model = tpdsl.loads(
        f"random hit[1..6] ~ bernoulli(probability = {chances.tolist()})\n"
        f"param loss[1..6] = {losses.tolist()}\n{ONE}"
        "minimize sum(loss[k] * hit[k] * x for k in 1..6)"
    )
    hits = np.array(list(itertools.product([0, 1], repeat=6)))
    weights = np.where(hits, chances, 1 - chances).prod(axis=1)
    for target in (5, 25.2, 25.1, 75.3):
        wanted = weights[hits @ losses <= target + 1e-9].sum()
        assert model.evaluate({"x": 1}, target).actual.probability == pytest.approx(
            wanted, abs=1e-3
        )
    assert model.for_probability(0.9).solutions[0].actual.target == 25.2


def test_a_copula_beside_normals_and_rows_against_simulation():
    corr = [[1, 0.8, -0.3], [0.8, 1, 0], [-0.3, 0, 1]]
    model = tpdsl.loads(
        f"random a[1..3] ~ lognormal(mean = [1, 2, 3], sd = [1, 2, 3], corr = {corr})\n"
        f"random b[1..3] ~ normal(mean = 0, sd = 0.5, corr = {corr})\n"
        f"random u ~ uniform(low = 0, high = 4)\n{ONE}"
        "constraint one: prob(a[1] + a[2] <= 3.2 * x) >= 0.5\n"
        "constraint both: prob(a[3] + b[1] <= 7 and -u <= b[2] * x) >= 0.8\n"
        "minimize sum(a[k] + b[k] for k in 1..3) * x - u"
    )
    rng = np.random.default_rng(0)
    z, b = rng.multivariate_normal(np.zeros(3), corr, (2, 600_000))
    a, b, u = np.exp(z * np.log(2) ** 0.5) * [1, 2, 3] / 2**0.5, b / 2, 4 * rng.random(600_000)
    actual, total = model.for_probability(0.7).solutions[0].actual, (a + b).sum(axis=1) - u
    assert (total <= actual.target).mean() == pytest.approx(0.7, abs=2e-3)
    rows = a[:, :2].sum(axis=1) <= 3.2, (a[:, 2] + b[:, 0] <= 7) & (-u <= b[:, 1])
    found = [actual.chances[name][()] for name in ("one", "both")]
    assert found == pytest.approx([row.mean() for row in rows], abs=2e-3)


def test_a_long_sum_keeps_its_skewness():
    model = tpdsl.loads(
        "random t[1..3000] ~ gamma(mean = 1, sd = 1)\nrandom big ~ gamma(mean = 2, sd = sqrt(2))\n"
        f"{ONE}minimize sum(t[k] * x for k in 1..3000) + big"
    )
    wanted = stats.gamma(3002).cdf(3002)
    assert wanted > 0.502
    assert model.evaluate({"x": 1}, 3002).actual.probability == pytest.approx(wanted, abs=1e-3)


def test_a_simulation_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(simulation, "MOST_DRAWS", 1)
    events = "random e[1..30] ~ bernoulli(probability = 0.1)\n"
    result = tpdsl.loads(events + ONE + "minimize sum(e[k] for k in 1..30) + x").for_target(4)
    actual = result.solutions[0].actual
    assert 0.001 < actual.error >= abs(actual.probability - stats.binom(30, 0.1).cdf(3))
    assert f"known only to {actual.error}" in str(result)


def test_a_row_below_its_level_is_warned_of_and_a_normal_cost_is_exact():
    result = tpdsl.loads(
        "random d ~ gamma(mean = 10, sd = 10)\nrandom c ~ normal(mean = 2, sd = 1)\n"
        "var x real in 0..99\nconstraint enough: prob(d <= x) >= 0.99\nminimize c * x"
    ).for_probability(0.9)
    (best,), stock = result.solutions, NormalDist(10, 10).inv_cdf(0.99)
    assert (best.actual.target, best.actual.probability) == pytest.approx((best.target[0], 0.9))
    assert best.actual.chances["enough"][()] == pytest.approx(1 - np.exp(-stock / 10), abs=1e-3)
    assert "Warning: enough actually holds with 0.964, below its level of 0.99." in str(result)


def test_the_figures_are_saved_and_belong_to_their_question(tmp_path):
    model = tpdsl.loads(ROWS.replace("normal(mean = 5,", "gamma(mean = 5,"))
    result = model.for_probability(0.8)
    copy = pickle.loads(pickle.dumps(result))
    result.save(tmp_path / "r.json")
    (tmp_path / "r.csv").write_text(csv_text(result))
    assert model.evaluate(tmp_path / "r.csv").feasible
    loaded = tpdsl.Result.load(tmp_path / "r.json")
    assert loaded.to_dict() == result.to_dict() == copy.to_dict()
    assert str(loaded) == str(result)
    assert loaded.for_probability(0.8).solutions[0].actual == result.solutions[0].actual
    other = loaded.for_target(result.solutions[0].target[0])
    assert (other.solutions[0].actual, other.solutions[0].together_with_target) == (None, None)
    assert other.solutions[0].together == result.solutions[0].together
    assert "These figures take cost for normal" in str(other)
    assert "prob(all together),actual(target)" in (tmp_path / "r.csv").read_text()


def test_the_actual_chance_that_all_hold_is_that_of_the_distributions():
    result = tpdsl.loads("""
        random a ~ gamma(mean = 10, sd = 12)
        random b ~ uniform(low = 0, high = 10)
        var x integer in 38..38
        constraint first: prob(a <= x) >= 0.9
        constraint second: prob(4 * b <= x) >= 0.9
        minimize x
    """).for_probability(0.9)
    both = stats.gamma(100 / 144, scale=14.4).cdf(38) * 0.95
    assert result.solutions[0].actual.together == pytest.approx(both, abs=1e-3)
    assert f"Both hold together with {str(both)[:4]}" in str(result)
    assert "another plan may do better" not in str(result)


def test_a_verdict_that_rests_on_the_normal_says_so():
    model = tpdsl.loads("""
        random error ~ uniform(low = -3, high = 3)
        var fill real in 0..100
        constraint band: prob(48 <= fill + error <= 54) >= 0.95
        minimize fill
    """)
    assert "takes error for normal" in " ".join(str(model.frontier()).split())
    assert model.evaluate({"fill": 51}).violations[0].reason.endswith("the randoms were normal")
