import csv
import io

import numpy as np
import pytest

import tpdsl
from tpdsl.report.sheet import csv_text

MODEL = """
set I = 1..4
param history[1..9, I]
param sigma[I, I]
param a[1..3, I]
random own[I] ~ normal(mean = [1, 2, 3, 4], sd = [4, 3, 2, 1])
random tied[I] ~ normal(mean = -2, cov = sigma)
random seen[I] ~ normal(samples = history)
var x[I] integer in 0..2
constraint some: sum(x[i] for i in I) == 4
minimize sum((own[i] + tied[i] + seen[i]) * x[i] for i in I)
"""
OUTPUTS = """
output own[k in 1..3] = sum(a[k, i] * (own[i] + tied[i] - seen[i]) * x[i] for i in I) + tied[k] + k
output some = 0.1 * x[1] + 0.2 * x[1] - 0.3 * x[1]
output hedged = (tied[1] + own[1]) * x[1] - x[1] * (own[1] + tied[1]) + 7
"""


@pytest.fixture
def data():
    rng = np.random.default_rng(0)
    root = rng.normal(size=(4, 4))
    return {
        "history": rng.normal(size=(9, 4)),
        "sigma": root @ root.T,
        "a": rng.normal(size=(3, 4)),
    }


def test_means_sds_and_variance_shares_against_dense_matrices(data):
    model = tpdsl.loads(MODEL + OUTPUTS, data)
    assert model._problem.fingerprint() == tpdsl.loads(MODEL, data)._problem.fingerprint()
    own, seen = np.diag([16, 9, 4, 1]), np.cov(data["history"].T)
    solutions = model.frontier().solutions
    for solution in solutions:
        x = np.array([solution.values["x"].get((i,), 0) for i in range(1, 5)])
        for k in range(3):
            w, unit = data["a"][k] * x, np.eye(4)[k]
            mean = w @ (np.arange(1, 5) - 2 - data["history"].mean(0)) - 2 + k + 1
            variance = w @ (own + seen) @ w + (w + unit) @ data["sigma"] @ (w + unit)
            assert solution.outputs["own"][k + 1,] == pytest.approx((mean, variance**0.5))
        assert (solution.outputs["some"], solution.outputs["hedged"]) == (
            {(): (0, 0)},
            {(): (7, 0)},
        )
        assert model.evaluate(solution).outputs == solution.outputs
        shares = x * ((own + seen + data["sigma"]) @ x) / solution.sd**2
        assert solution.variance_shares["x"] == pytest.approx(
            {(i + 1,): s for i, s in enumerate(shares) if s}
        )
    assert len(solutions) > 2


def test_they_are_saved_shown_and_no_hindrance_to_reading_a_plan(data, tmp_path):
    model = tpdsl.loads(MODEL + OUTPUTS, data)
    result = model.for_shortfall(0.9)
    (best,) = result.solutions
    mean, sd = best.outputs["own"][2,]
    assert result.to_dict()["solutions"][0]["outputs"]["own"][1] == {
        "index": [2],
        "mean": mean,
        "sd": sd,
    }
    (row,) = csv.DictReader(io.StringIO(csv_text(result)))
    assert [float(row[name]) for name in ("mean(own[2])", "sd(own[2])", "shortfall")] == [
        mean,
        sd,
        best.shortfall,
    ]
    result.save(tmp_path / "r.json")
    assert tpdsl.Result.load(tmp_path / "r.json").to_dict() == result.to_dict()
    (tmp_path / "r.csv").write_text(csv_text(result))
    evaluation = model.evaluate(tmp_path / "r.csv")
    assert (evaluation.mean, evaluation.warnings) == (best.mean, ())
    assert all(f"{mean:.5g}" in str(shown) for shown in (result, evaluation, model.frontier()))


def test_the_word_is_not_reserved():
    text = "param output = 2\nrandom c ~ normal(mean = 1, sd = 1)\nvar x binary\n"
    model = tpdsl.loads(text + "output output = (\noutput * x)\nmaximize c * x")
    assert model.for_probability(0.5).solutions[0].outputs == {"output": {(): (2, 0)}}


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("output y = x[1] * x[2]", "not-linear"),
        ("output y = x[1]\nconstraint c: y <= 1", "wrong-kind"),
        ("output x = 1", "duplicate-name"),
        ("output y = 1\noutput y = 2", "duplicate-name"),
        ("output y = inf * x[1]", "infinite-value"),
        ("output y[i in I] = x[i + 1]", "outside-index"),
    ],
)
def test_faults(data, line, code):
    assert [d.code for d in tpdsl.check(MODEL + line, data) if d.severity == "error"] == [code]
