"""Limits refuse what is past them, and work grows in step with size below them."""

import pytest

import tpdsl
from tests.compiler.support import error, problem
from tpdsl import Limits

SIZE = 2000
GRAPH = f"""
    set N = 1..{SIZE}
    set A = {{(i, i % {SIZE} + 1) for i in N}}
    param group[i in N] = floor(i / 2)
    var x[A] binary
"""


@pytest.mark.parametrize(
    "terms",
    [
        "x[i, j] for (i, j) in A if i == v",
        "x[i, j] for (i, j) in A if v == j",
        "x[i, j] for (i, j) in A if i > 0 and j == v + 1",
        "x[i, j] for (i, j) in A if i == v or j == v",
        "x[i, j] for (i, j) in A if v in {i, j}",
        "x[i, j] for (i, j) in A if group[i] == group[v]",
        "x[i, j] for (i, j) in A if i % 2 == v % 2 and floor(i / 2) == floor(v / 2)",
        "x[i, j] for (i, j) in A if i < 3",
        "x[i, j] for (i, j) in A for k in 1..2 if i == v",
        "x[v, j] for j in N if (v, j) in A",
        "x[i, v] for i in N - {0} if (i, v) in A",
        "x[1, 2] for j in {j for (i, j) in A if i == v}",
        "x[1, 2] for j in N & {v}",
        "x[1, 2] * max(group[i] for i in N) for j in {v}",
        "x[1, 2] for j in {v} if j in [i for i in N]",
    ],
)
def test_work_is_proportional_to_size(terms):
    """A loop over all pairs would take thousands of steps for each node."""
    text = f"{GRAPH}constraint c[v in N]: sum({terms}) <= 1"
    assert problem(text, limits=Limits(work=700 * SIZE)).linear.rows.matrix.height == SIZE


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("set S = 1..10^12", "set_size"),
        ("set S = {(i, j) for i in 1..50 for j in 1..50}", "set_size"),
        ("set S = 1..900 | 1000..1900", "set_size"),
        ("var y[1..900, 1..900] binary", "set_size"),
        ("param p[1..900, 1..900] = 0", "data_cells"),
        ("param p = sum(1 for i in 1..900 for j in 1..900 for k in i..900)", "work"),
        ("param p = " + "0 < (" * 40 + "1" + ") < 2" * 40, "work"),
        ("param p = 10^10^10", "number"),
        ("param p = exp(1000)", "number"),
        ("param p = 1e60 * 1e60", "number"),
        ("param p = 1 / 1e-320", "number"),
        ("var y real\nconstraint c: 1e60 * (1e60 * y) <= 1", "number"),
        ("random r ~ normal(mean = 0, sd = 1e90)\nvar y binary\nminimize 1e90 * r * y", "number"),
        (
            "set S0 = {1}\n"
            + "".join(f"set S{n + 1} = {{(a, a) for a in S{n}}}\n" for n in range(8)),
            "nesting",
        ),
    ],
)
def test_a_refusal_names_its_limit(text, limit):
    found = error(text, limits=Limits(set_size=1000, data_cells=10_000, work=1_000_000))
    assert found.code == "over-limit"
    assert f"limits=tpdsl.Limits({limit}=" in found.hint


def test_a_hopeless_loop_is_refused_long_before_its_end():
    """The division would be met at a fifth of the limit."""
    text = "param p = sum(sum(j for j in 1..100 if j < i) / (400 - i) for i in 1..10^6)"
    assert error(text, limits=Limits(work=1_000_000)).code == "over-limit"
    assert error(text, limits=Limits(work=10**10)).code == "undefined-result"


def test_a_limit_can_be_raised():
    assert problem("var y real in 0..1e60 * 1e60", limits=Limits(number=1e130)).upper[0] > 1e119


@pytest.mark.parametrize("value", [0, -1, 2.5, "many", None])
def test_a_limit_is_a_positive_number(value):
    with pytest.raises(tpdsl.InputError, match="bad-limit"):
        Limits(work=value)
