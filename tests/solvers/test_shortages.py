"""Expected shortages, against enumeration, SciPy's optimiser and the textbook."""

import math
from statistics import NormalDist

import pytest
from scipy import integrate, optimize

import tpdsl
from tests.oracles import sums

SOLVERS = ("auto", "highs", "scip", "pyomo:highs")
DEMAND = NormalDist(100, 30)
STOCK = "random demand ~ normal(mean = 100, sd = 30)\nvar stock real in 0..inf\n"


def shortage(stock):
    return integrate.quad(lambda d: (d - stock) * DEMAND.pdf(d), stock, 500, epsabs=1e-13)[0]


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 4, 5, 7, 8, 11, 202])
def test_against_the_oracle(seed):
    assert sums.hunt(sums.draw_shortages(seed), seed, solver=SOLVERS[seed % 4]) == ([], True)


@pytest.mark.parametrize(
    "objective",
    [
        "minimize 8 * stock + 25 * mean(max(0, demand - stock)) + 2 * mean(max(stock - demand, 0))",
        "minimize mean(8 * stock + 25 * max(0, demand - stock) - 2 * min(0, demand - stock))",
        "minimize 8 * stock + 13.5 * mean(abs(stock - demand)) + 11.5 * mean(demand - stock)",
        "minimize 10 * stock + 2500 - 27 * mean(min(demand, stock))",
        "minimize 27 * mean(max(stock, demand)) - 17 * stock - 200",
    ],
)
def test_the_textbook_newsvendor_however_it_is_written(objective):
    model, stock = tpdsl.loads(STOCK + objective), DEMAND.inv_cdf(17 / 27)
    result = model.frontier()
    (best,) = result.solutions
    assert (model.warnings, best.proven, best.sd) == ((), True, 0)
    assert best.values["stock"][()] == pytest.approx(stock, rel=1e-9)
    assert best.mean == pytest.approx(10 * stock - 200 + 27 * shortage(stock), rel=1e-11)
    assert "has an expected total of" in str(result)


def test_a_fill_rate_is_met_exactly_and_evaluated():
    model = tpdsl.loads(
        STOCK + "let short = mean(max(0, demand - stock))\nconstraint fill: short <= 2\n"
        "output left = mean(max(0, stock - demand))\nminimize stock"
    )
    (best,), stock = model.frontier().solutions, optimize.brentq(lambda s: shortage(s) - 2, 0, 300)
    assert best.mean == pytest.approx(stock, rel=1e-10)
    assert best.outputs["left"][()] == pytest.approx((stock - 98, 0))
    assert model.evaluate({"stock": round(stock, 4)}).feasible
    (fault,) = model.evaluate({"stock": 120}).violations
    assert fault.reason == f"is missed by {shortage(120) - 2:.5g}"


def test_a_random_price_on_expected_sales():
    model = tpdsl.loads(
        STOCK + "random price ~ normal(mean = 20, sd = 4)\n"
        "maximize price * mean(min(demand, stock)) - 8 * stock"
    )
    price = NormalDist(20, 4).inv_cdf(0.1)
    stock = DEMAND.inv_cdf(1 - 8 / price)
    wanted = price * (100 - shortage(stock)) - 8 * stock
    assert model.for_probability(0.9).solutions[0].target[0] == pytest.approx(wanted, rel=1e-9)


def test_only_the_downside_bounds_a_portfolio():
    model = tpdsl.loads(
        "random gain[1..2] ~ normal(mean = [0.1, 0.05], sd = [0.2, 0.1])\n"
        "var held[1..2] real in -inf..inf\nlet total = sum(gain[a] * held[a] for a in 1..2)\n"
        "constraint down: mean(max(0, -total)) <= 1\nmaximize mean(total)"
    )
    sharpe, unit = math.hypot(0.5, 0.5), NormalDist()
    wanted = sharpe / (unit.pdf(sharpe) - sharpe * unit.cdf(-sharpe))
    assert model.frontier().solutions[0].mean == pytest.approx(wanted, rel=1e-8)


def test_a_shortage_inside_a_rule():
    model = tpdsl.loads(
        "random demand ~ normal(mean = 100, sd = 30)\nvar stock integer in 0..300\n"
        "var waiver binary\nparam fee = 0\n"
        "constraint fill: waiver or mean(max(0, demand - stock)) <= 2\n"
        "minimize stock + fee * waiver"
    )
    least = next(stock for stock in range(300) if shortage(stock) <= 2)
    totals = [result.solutions[0].mean for result in model.sweep("fee", [120, 150]).results]
    assert totals == [120, least]


@pytest.mark.parametrize(
    "statements",
    [
        "maximize mean(max(0, demand - stock)) - stock",
        "constraint c: mean(abs(demand - stock)) >= 30\nminimize stock",
        "constraint c: mean(min(demand, stock)) == 90\nminimize stock",
    ],
)
def test_what_is_not_convex_is_refused(statements):
    with pytest.raises(tpdsl.InputError, match=r"gain by a larger expected shortage.*not-convex"):
        tpdsl.loads(STOCK + statements)


def test_an_export_names_what_it_cannot_hold_and_keeps_the_rest():
    short = "mean(max(0, demand - stock))"
    with pytest.raises(tpdsl.InputError, match="fill holds an expected shortage"):
        tpdsl.loads(f"{STOCK}constraint fill: {short} <= 2\nminimize stock").to_pyomo()
    assert tpdsl.loads(f"{STOCK}output short = {short}\nminimize stock").to_pyomo().stock.lb == 0


def test_without_a_variable_it_is_data():
    text = "param p = mean(max(demand, 120))\nconstraint c: stock >= 1\n"
    model = tpdsl.loads(STOCK + text + "minimize p + mean(stock * max(0, demand - 120))")
    assert model.frontier().solutions[0].mean == pytest.approx(120 + 2 * shortage(120))


def test_the_papers_series_moves_on_though_a_shortage_meets_its_bound_only_to_a_tolerance():
    model = tpdsl.loads("""
        set S = 1..4
        random y[S] ~ normal(mean = [11.5, 12.5, 8.8, 6.4], sd = [2.5, 1.0, 3.0, 1.7])
        random c[S] ~ normal(mean = [11.9, 19.6, 16.7, 17.7], sd = [4.9, 7.6, 1.1, 7.2])
        random d ~ normal(mean = 50, sd = 8)
        var x[S] integer in 0..3
        let got = sum(y[i] * x[i] for i in S)
        constraint f: mean(max(0, d - got)) <= 5
        minimize sum(c[i] * x[i] for i in S) + 3 * mean(abs(got - d))
    """)
    series, hull = (
        [s.values for s in model.frontier(max_probability=0.4, **options).solutions]
        for options in ({"solver": "highs", "method": "serafini"}, {})
    )
    assert series == hull
