"""A holdout's arithmetic against the procedure by hand, and its coverage by simulation."""

import numpy as np
import pyomo.environ as pyomo
import pytest
from scipy import stats

import tpdsl
from tests.compiler.support import dense_covariance, error
from tests.oracles.holdouts import (
    choices,
    fold_plans,
    history,
    ledoit_wolf,
    moments,
    predicted,
    promised,
)

PLANS, Z = choices(), stats.norm.ppf(0.9)
COST = "sum(c[i] * x[i] for i in I)"


def model(table, objective=f"minimize {COST}", arguments="", more="", count=3, domain="binary"):
    text = f"""set Days = 1..{len(table)}
        set I = 1..{table.shape[1]}
        param seen[Days, I]
        random c[I] ~ normal(samples = seen{arguments})
        var x[I] {domain}
        {f"constraint size: sum(x[i] for i in I) == {count}" if count else ""}
        {more}
        {objective}"""
    return tpdsl.loads(text, {"seen": table})


def least(z, periods=1, fees=0.0, covariance=lambda table: None):
    def best(table):
        means, sds = moments(table, PLANS, periods, covariance(table))
        return PLANS[np.argmin(means + (PLANS * fees).sum(1) + z * sds)]

    return best


def held_out(table, best, folds=10):
    return (fold_plans(table, best, folds) * table).sum(1)


@pytest.mark.parametrize("periods", [1, 12])
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("days", "folds", "solver"), [(43, 10, "auto"), (7, 10, "auto"), (30, 3, "pyomo:highs")]
)
def test_a_probability(days, folds, solver, sign, periods):
    table, sense = history(days + periods, days, tails=3), "minimize" if sign > 0 else "maximize"
    asked = model(sign * table, f"{sense} {COST}", f", periods = {periods}")
    result = asked.for_probability(0.9, folds=folds, solver=solver)
    costs, found = held_out(table, least(Z, periods), folds), result.holdout
    assert (found.folds, found.observations) == (min(folds, days), days)
    assert sign * found.target == pytest.approx(promised(costs, 0.9, periods))
    assert promised(costs, found.probability, periods) == pytest.approx(
        sign * result.solutions[0].target[0]
    )


def test_the_observed_tail_counts_where_it_is_worse():
    table = history(0)
    table[::7] += 40
    costs = held_out(table, least(Z))
    assert model(table).for_probability(0.9, folds=10).holdout.target == pytest.approx(
        promised(costs, 0.9)
    )
    assert promised(costs, 0.9) > predicted(costs).ppf(0.9) + 1


def test_a_target():
    def best(seen):
        means, sds = moments(seen, PLANS, 4)
        return PLANS[np.argmax((20 - means) / sds)]

    result = model(table := history(1), arguments=", periods = 4").for_target(20, folds=10)
    total = predicted(held_out(table, best), 4)
    assert result.holdout.probability == pytest.approx(total.cdf(20))
    assert result.holdout.target == pytest.approx(total.ppf(result.solutions[0].probability[0]))


@pytest.mark.parametrize("periods", [1, 4])
def test_a_shortfall(periods):
    table = history(2)
    table[5] += 60
    costs = held_out(table, least(stats.norm.pdf(Z) / 0.1, periods))
    total = predicted(costs, periods)
    expected = total.expect(lb=total.ppf(0.9), conditional=True)
    expected = max(expected, np.sort(costs)[-4:].mean()) if periods == 1 else expected
    found = model(table, arguments=f", periods = {periods}").for_shortfall(0.9, folds=10).holdout
    assert found.shortfall == pytest.approx(expected)


@pytest.mark.parametrize(
    ("asked", "at"),
    [
        ({}, 0.95),
        ({"plans": 2}, 0.95),
        ({"max_probability": 0.8}, 0.8),
        ({"min_probability": 0.99}, 0.99),
    ],
)
def test_a_frontier_is_checked_at_one_probability(asked, at):
    found = model(table := history(3)).frontier(folds=10, **asked).holdout
    expected = promised(held_out(table, least(stats.norm.ppf(at))), at)
    assert (found.at, found.target) == (at, pytest.approx(expected))


def test_real_weights():
    def best(seen):
        values = (
            model(seen, count=1, domain="real in 0..1").for_probability(0.9).solutions[0].values
        )
        return [values["x"].get((i + 1,), 0) for i in range(6)]

    found = model(table := history(4), count=1, domain="real in 0..1").for_probability(0.9, folds=5)
    assert found.holdout.target == pytest.approx(promised(held_out(table, best, 5), 0.9))


def test_fees_and_other_randoms_count_once():
    table, fees = history(5), np.arange(6.0)

    def best(seen):
        means, sds = moments(seen, PLANS, 12)
        return PLANS[np.argmin(means + PLANS @ fees + Z * np.hypot(sds, 9))]

    more, objective = (
        "random tax ~ normal(mean = 100, sd = 9)",
        f"minimize {COST} + tax + sum((i - 1) * x[i] for i in I)",
    )
    found = model(table, objective, ", periods = 12", more).for_probability(0.9, folds=10).holdout
    plans = fold_plans(table, best)
    costs = (plans * table).sum(1) + (plans @ fees + 100) / 12
    assert found.target == pytest.approx(predicted(costs, 12, 81).ppf(0.9))


@pytest.mark.parametrize("is_pyomo", [False, True])
def test_a_given_mean_is_believed(is_pyomo):
    table, given = history(6), np.array([1.0, 1.3, 0.9, 1.1, 1.2, 1.0])
    asked = model(table, arguments=f", mean = {given.tolist()}")
    if is_pyomo:
        m = pyomo.ConcreteModel()
        m.spare, m.x = pyomo.Var(bounds=(0, 1)), pyomo.Var(range(6), domain=pyomo.Binary)
        m.size = pyomo.Constraint(expr=sum(m.x.values()) == 3)
        m.cost = pyomo.Objective(expr=m.spare + sum(given[i] * m.x[i] for i in m.x))
        asked = tpdsl.from_pyomo(m, m.x, samples=table)
    plans = fold_plans(
        table, lambda seen: PLANS[np.argmin(PLANS @ given + 2.326348 * moments(seen, PLANS)[1])]
    )
    sd = (plans * (table - table.mean(0))).sum(1).std(ddof=1)
    result = asked.for_probability(0.99, folds=10)
    assert result.holdout.target == pytest.approx(
        result.solutions[0].mean + stats.t.ppf(0.99, 39) * sd
    )


@pytest.mark.parametrize("days", [40, 25])
def test_two_histories_are_cut_alike(days):
    first, second = history(7), history(8, days)
    more = f"param more[1..{days}, I]\nrandom d[I] ~ normal(samples = more, periods = 2)"
    objective = "minimize sum((c[i] + d[i]) * x[i] for i in I)"
    asked = tpdsl.loads(
        f"set I = 1..6\nparam seen[1..40, I]\nrandom c[I] ~ normal(samples = seen, periods = 2)\n"
        f"{more}\nvar x[I] binary\nconstraint size: sum(x[i] for i in I) == 3\n{objective}",
        {"seen": first, "more": second},
    )
    costs = [[], []]
    for blocks in zip(*(np.array_split(np.arange(n), 10) for n in (40, days)), strict=True):
        pairs = list(zip((first, second), blocks, strict=True))
        means, sds = zip(
            *(moments(np.delete(t, block, 0), PLANS, 2) for t, block in pairs), strict=True
        )
        plan = PLANS[np.argmin(sum(means) + Z * np.hypot(*sds))]
        for own, (table, block) in zip(costs, pairs, strict=True):
            own += list(table[block] @ plan)
    one, other = map(np.array, costs)
    if days == 40:
        expected = predicted(one + other, 2).ppf(0.9)
    else:
        expected = 2 * one.mean() + predicted(other, 2, 2 * (1 + 2 / 40) * one.var(ddof=1)).ppf(0.9)
    assert asked.for_probability(0.9, folds=10).holdout.target == pytest.approx(expected)


@pytest.mark.parametrize("row", [f"{COST} <= 30", f"30 >= {COST}"])
def test_a_chance_row(row):
    table, every = history(9) + 1, np.vstack([choices(6, count) for count in range(1, 7)])
    profits = np.array([3.1, 4.3, 5.7, 2.2, 6.9, 3.6])

    def best(seen):
        means, sds = moments(seen, every, 3)
        return every[np.argmax(np.where(means + Z * sds <= 30, every @ profits, 0))]

    more = f"param profit[I] = {profits.tolist()}\nconstraint fits: prob({row}) >= 0.9"
    asked = model(
        table, "maximize sum(profit[i] * x[i] for i in I)", ", periods = 3", more, count=0
    )
    result, own, errors = asked.for_probability(0.9, folds=10), table @ best(table), []
    for block in np.array_split(np.arange(40), 10):
        totals = table @ best(np.delete(table, block, 0))
        seen = np.delete(totals, block)
        errors += list((totals[block] - seen.mean()) * np.delete(own, block).std() / seen.std())
    chance = predicted(own.mean() + np.array(errors), 3).cdf(30)
    assert result.holdout.chances == {"fits": {(): pytest.approx(chance)}}
    assert (result.holdout.target, result.holdout.probability) == (result.solutions[0].mean, 0.9)
    assert "gives fits a probability of" in str(result).replace("\n", " ")


@pytest.mark.parametrize("shape", [(40, 6), (5, 12)])
def test_shrinking(shape):
    table = history(10, *shape)
    covariance = model(table, arguments=", shrink = true, periods = 3")._problem.covariance
    assert not len(covariance.pairs.values)
    found = dense_covariance(model(table, arguments=", shrink = true, periods = 3")._problem)
    assert found == pytest.approx(3 * ledoit_wolf(table))


def test_each_fold_is_shrunk_by_its_own_observations():
    found = model(table := history(11, 12), arguments=", shrink = true").for_probability(
        0.9, folds=6
    )
    costs = held_out(table, least(Z, covariance=ledoit_wolf), 6)
    assert found.holdout.target == pytest.approx(promised(costs, 0.9))
    assert (
        "only to `samples`" in error("random c ~ normal(mean = 1, sd = 1, shrink = true)").message
    )


def test_an_sd_of_0_from_too_few_observations_gets_a_warning():
    def asked(arguments):
        return model(
            history(12, 5, 12), arguments=arguments, count=1, domain="real in -1..1"
        ).for_probability(0.9999)

    assert (asked("").overfitted, asked(", shrink = true").overfitted) == (("c",), ())
    assert "an sd of 0" in str(asked(""))


def test_promises_come_true_as_often_as_they_say():
    """The true distribution is known, so each promise's own chance is too."""
    generator, chances = np.random.default_rng(0), []
    for _ in range(25):
        sds = generator.uniform(1, 3, 30)
        table = generator.normal(0, sds, (30, 30))
        result = model(table, count=1, domain="real in 0..1").for_probability(0.95, folds=10)
        x = np.array([result.solutions[0].values["x"].get((i + 1,), 0) for i in range(30)])
        targets = result.solutions[0].target[0], result.holdout.target
        chances.append(stats.norm.cdf(targets, 0, np.linalg.norm(sds * x)))
    plain, checked = np.mean(chances, axis=0)
    assert plain < 0.8 < 0.92 < checked < 0.975


def test_a_chance_row_holds_as_often_as_its_holdout_says():
    generator, chances = np.random.default_rng(1), []
    more = f"constraint fits: prob({COST} <= 10) >= 0.95"
    for _ in range(20):
        sds = generator.uniform(0.3, 0.6, 20)
        asked = model(
            generator.normal(1, sds, (60, 20)),
            "maximize sum(x[i] for i in I)",
            "",
            more,
            0,
            "real in 0..1",
        )
        result = asked.for_probability(0.9, folds=10)
        x = np.array([result.solutions[0].values["x"].get((i + 1,), 0) for i in range(20)])
        chances.append(
            [
                stats.norm.cdf(10, x.sum(), np.linalg.norm(sds * x)),
                result.holdout.chances["fits"][()],
            ]
        )
    true, said = np.mean(chances, axis=0)
    assert true < 0.88
    assert said == pytest.approx(true, abs=0.03)


def test_an_outlier_counts_once_in_a_chance_row():
    table = history(11, 60, 1)
    table[17] += 40
    more = f"constraint fits: prob({COST} <= 25) >= 0.9"
    asked = model(table, "minimize x[1]", more=more, count=1)
    assert asked.for_probability(0.9, folds=10).holdout.chances["fits"][()] > 0.97


def test_a_plan_without_a_sampled_cost_keeps_its_own_figures():
    """Some folds take the item, though the whole history speaks against it."""
    table = np.array([[-1.0], [-1.2], [-0.8], [-1.1], [-0.9], [-1.0], [-1.0], [-1.1], [-0.9], [3]])
    holdout = model(table, count=0).for_probability(0.9, folds=10).holdout
    assert holdout.target == 0


@pytest.mark.parametrize(("days", "is_paired"), [("1..20", True), ("21..40", False)])
def test_histories_are_paired_only_by_the_same_labels(days, is_paired):
    text = f"""param up[1..20]\nparam down[{days}]
    random a ~ normal(samples = up)\nrandom b ~ normal(samples = down)
    var x integer in 1..1\nminimize (a + b) * x"""
    seen = history(3, 20, 1)[:, 0]
    holdout = tpdsl.loads(text, {"up": seen, "down": -seen}).for_probability(0.9, folds=5).holdout
    assert (abs(holdout.target) < 1e-9) == is_paired
