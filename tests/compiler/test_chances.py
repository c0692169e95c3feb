"""What a chance constraint is grounded to."""

import math
from statistics import NormalDist

import pytest

import tpdsl

HEAD = """
set I = 1..2
random d[I] ~ normal(mean = [100, 40], cov = [[400, 60], [60, 25]])
random e ~ normal(mean = 5, sd = 3)
var x[I] real in 0..999
minimize x[1] + x[2]
"""


@pytest.mark.parametrize(
    ("event", "mean", "variance"),
    [
        ("x[1] >= d[1]", 100, 400),
        ("d[1] + d[2] <= x[1]", 140, 545),
        ("x[1] + d[2] >= d[1] + e", 65, 314),
        ("x[1] + e - e >= 2 * e + 7", 17, 36),
        ("x[1] + e * x[2] >= e + e * x[2]", 5, 9),
        ("x[1] + e >= e + 4", 4, 0),
    ],
)
def test_randoms_that_stand_alone_make_a_linear_row(event, mean, variance):
    model = tpdsl.loads(f"{HEAD}constraint c: prob({event}) >= 0.9")
    (best,) = model.frontier().solutions
    assert not model._problem.others
    assert best.mean == pytest.approx(mean + NormalDist().inv_cdf(0.9) * math.sqrt(variance), 1e-13)
    assert best.chances == {"c": {(): pytest.approx(0.9 if variance else 1)}}


def test_each_element_has_its_level_and_prob_is_still_a_name():
    text = f"{HEAD}param prob[I] = [0.5, 0.99]\nconstraint c[i in I]: prob[i] <= prob(x[i] >= d[i])"
    result = tpdsl.loads(text).frontier()
    assert result.levels == {"c": {(1,): 0.5, (2,): 0.99}}
    assert result.solutions[0].mean == pytest.approx(140 + 5 * NormalDist().inv_cdf(0.99))


@pytest.mark.parametrize(
    ("level", "hint"),
    [("95", "write 0.95"), ("0.05", "write 0.95"), ("1", "certain"), ("-1", "such as 0.95")],
)
def test_a_bad_level_is_named(level, hint):
    with pytest.raises(tpdsl.InputError) as caught:
        tpdsl.loads(
            f"{HEAD}constraint c[i in I]: prob(x[i] >= d[i]) >= (0.9 if i < 2 else {level})"
        )
    (fault,) = caught.value.diagnostics
    assert fault.code == "bad-level"
    assert f"c[2] is {level}," in fault.message
    assert hint in fault.hint


def test_the_fingerprint_follows_levels_and_spreads():
    rows = [
        f"prob({event}) >= {level}"
        for event in ("e * x[1] <= 9", "e * x[1] <= 8", "(2 * e - 5) * x[1] <= 9", "e <= x[1]")
        for level in (0.9, 0.95)
    ]
    prints = {tpdsl.loads(f"{HEAD}constraint c: {row}")._problem.fingerprint() for row in rows}
    assert len(prints) == len(rows)


@pytest.mark.parametrize(("count", "best"), [(1, 3), (0, 9)])
def test_without_any_random_or_any_element(count, best):
    text = f"var x integer in 0..9\nconstraint c[i in 1..{count}]: prob(x <= 3) >= 0.9\nmaximize x"
    assert f"certain total of {best}." in str(tpdsl.loads(text).frontier())
