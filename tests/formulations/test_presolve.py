import itertools
import random

import numpy as np
import pytest

import tpdsl
from tests.compiler.support import error, problem
from tests.oracles.brute import Truth
from tpdsl.formulations.passes import presolve
from tpdsl.formulations.presolve.columns import without_fixed_columns
from tpdsl.formulations.presolve.digits import split_long_rows
from tpdsl.solvers.points import is_feasible


def only_row(text):
    rows = presolve(problem(text)).linear.rows
    return rows.matrix.row(0)[1].tolist(), rows.lower[0], rows.upper[0]


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("a + b >= 20.5", ([1, 1], 21, np.inf)),
        ("4 * a + 6 * b <= 199", ([2, 3], -np.inf, 99)),
        ("0.1 * a + 0.2 * b == 3.3", ([1, 2], 33, 33)),
        ("a / 3 + b / 3 <= 10", ([1, 1], -np.inf, 30)),
    ],
)
def test_sides_are_rounded(row, expected):
    assert (
        only_row(f"var a integer in 0..60\nvar b integer in 0..60\nconstraint r: {row}") == expected
    )


def test_a_big_m_falls_to_a_bound_that_is_a_row():
    text = (
        "var y real in 0..inf\nvar x binary\nconstraint on: y <= 1e13 * x\nconstraint most: y <= 5"
    )
    assert only_row(text) == ([1, -5], -np.inf, 0)


def test_an_odd_total_of_even_terms_is_seen_to_be_impossible():
    text = "var a integer\nvar b integer\nconstraint r: 2 * a - 4 * b == 1"
    assert tpdsl.loads(text + "\nminimize a").frontier(time_limit=20).status == "infeasible"


@pytest.mark.parametrize("seed", range(60))
def test_presolving_keeps_just_the_feasible_choices(seed):
    """Against whole-number arithmetic, with big Ms, decimals, and sides that are met exactly."""
    rng, grid = random.Random(seed), np.array(list(itertools.product(range(-1, 3), repeat=3)))
    holds, text = np.ones(len(grid), bool), "var x[1..3] integer in -1..2\n"
    for number in range(rng.randint(1, 3)):
        weights = [rng.choice([-1, 1]) * rng.choice([1, 3, 7, 20, 10**6, 10**13]) for _ in range(3)]
        side, unit = (
            int(rng.choice(grid) @ weights) + rng.choice([-1, 0, 0, 2]),
            rng.choice([1, 10]),
        )
        relation = rng.choice(["<=", "<=", ">=", "=="])
        holds &= {"<=": np.less_equal, ">=": np.greater_equal, "==": np.equal}[relation](
            grid @ weights, side
        )
        terms = " + ".join(f"{weight / unit} * x[{i}]" for i, weight in enumerate(weights, 1))
        text += f"constraint r{number}: {terms} {relation} {side / unit}\n"
    original = problem(text + "minimize x[1]")
    presolved = presolve(original)
    for x, expected in zip(grid * 1.0, holds, strict=True):
        is_inside = presolved and (presolved.lower <= x).all() and (x <= presolved.upper).all()
        assert bool(is_inside and is_feasible(presolved, x)) == is_feasible(original, x) == expected


@pytest.mark.parametrize(
    "row", ["{sum} <= {b}", "{sum} >= {b}", "{sum} == {b}", "{a} <= {sum} <= {b}"]
)
def test_digits_keep_just_the_feasible_choices(row):
    weights = np.array([29_999_999, -10_000_001, 20_004_999, 3])
    grid = np.array(list(itertools.product(range(-1, 2), repeat=4)))
    total = " + ".join(f"{weight} * x[{i}]" for i, weight in enumerate(weights, 1))
    row = row.format(sum=total, a=10_004_998, b=19_999_998)
    original = problem(f"var x[1..4] integer in -1..1\nconstraint r: {row}\nminimize x[1]")
    split = split_long_rows(original)
    ranges = zip(split.lower[4:].astype(int), split.upper[4:].astype(int) + 1, strict=True)
    carries = list(itertools.product(*itertools.starmap(range, ranges)))
    rows, verdicts = split.linear.rows, []
    for x in grid * 1.0:
        totals = np.array([rows.matrix.times(np.append(x, carry)) for carry in carries])
        verdicts.append(((rows.lower <= totals) & (totals <= rows.upper)).all(axis=1).any())
        assert verdicts[-1] == is_feasible(original, x)
    assert np.abs(rows.matrix.values).max() <= 1e4
    assert any(verdicts)


def test_fixed_columns_leave_their_mean_and_their_risk_behind():
    original = problem("""
    param low[1..4] = [0, 2, 0, -3]
    param high[1..4] = [3, 2, 3, -3]
    param sigma[1..4, 1..4] = [[9, 1, 2, 0], [1, 8, -1, 2], [2, -1, 7, 1], [0, 2, 1, 6]]
    random c[1..4] ~ normal(mean = [1, 2, 3, 4], cov = sigma)
    random f ~ normal(mean = 0, sd = 2)
    var x[i in 1..4] integer in low[i]..high[i]
    minimize sum((c[i] + i * f) * x[i] for i in 1..4)
    """)
    smaller, kept = without_fixed_columns(presolve(original))
    assert kept.tolist() == [True, False, True, False]
    for a, b in itertools.product(range(4), repeat=2):
        whole, part = np.array([a, 2.0, b, -3]), np.array([a, b, 1.0])
        assert smaller.mean(part) == original.mean(whole)
        assert smaller.covariance.variance(part) == original.covariance.variance(whole)


FREE = """
random c[1..2] ~ normal(mean = [1, -2], sd = [3, 1])
var x[1..2] integer
{rows}
minimize c[1] * x[1] + c[2] * x[2]
"""


@pytest.mark.parametrize("solver", ["auto", "scip", "pyomo:highs"])
@pytest.mark.parametrize(
    ("rows", "holds"),
    [
        (
            "constraint own[i in 1..2]: x[i] >= 0\nconstraint cash: 2 * x[1] + 3 * x[2] <= 9",
            lambda a, b: min(a, b) >= 0 and 2 * a + 3 * b <= 9,
        ),
        (
            "constraint total: -3 <= x[1] + x[2] <= 4\nconstraint apart: -2 <= x[1] - x[2] <= 2",
            lambda a, b: -3 <= a + b <= 4 and abs(a - b) <= 2,
        ),
    ],
)
def test_an_integer_that_its_rows_bound_needs_no_declared_bound(rows, holds, solver):
    text, choices = FREE.format(rows=rows), itertools.product(range(-9, 10), repeat=2)
    truth = Truth((a - 2 * b, 9 * a * a + b * b) for a, b in choices if holds(a, b))
    model = tpdsl.loads(text)
    truth.check_frontier(model.frontier(solver=solver))
    assert not tpdsl.check(text)
    assert model.to_pyomo(variance="max").x[1].has_ub()
    assert {fault.name for fault in model.evaluate({"x": {1: 50}}).violations} <= {
        "cash",
        "total",
        "apart",
    }


def test_one_that_they_do_not_bound_is_refused():
    fault = error(FREE.format(rows="constraint total: -3 <= x[1] + x[2] <= 4"))
    assert (fault.code, fault.place.line) == ("unbounded-risk", 3)


def test_a_bound_that_awaits_its_data_is_no_fault():
    assert not tpdsl.check(FREE.format(rows="param n\nconstraint box[i in 1..2]: 0 <= x[i] <= n"))


def test_rows_that_contradict_each_other_are_a_conflict():
    rows = "constraint a: x[1] + x[2] >= 1\nconstraint b: x[1] + x[2] <= 0"
    result = tpdsl.loads(FREE.format(rows=rows)).frontier()
    assert [entry.constraint for entry in result.conflict] == ["a", "b"]


@pytest.mark.filterwarnings("error")
def test_a_row_without_a_side_leaves_no_trace():
    text = "random c ~ normal(mean = 1, sd = 1)\nvar x integer in 0..3\nconstraint free: x <= inf\n"
    assert tpdsl.loads(text + "maximize c * x").for_probability(0.5).solutions[0].mean == 3
