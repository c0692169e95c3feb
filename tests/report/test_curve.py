"""A frontier that is a curve, as users see it, store it and take it elsewhere."""

import json

import highspy
import pyscipopt
import pytest

import tpdsl


@pytest.fixture(scope="module")
def model():
    return tpdsl.load("models/shipments.tpm")


@pytest.fixture(scope="module")
def curve(model):
    return model.frontier(max_probability=0.999)


def test_it_starts_at_one_half_and_states_its_gap(model, curve):
    assert curve.question.min_probability == curve.solutions[0].probability[0] == 0.5
    assert 10 < len(curve.solutions) < 48 and 0 < curve.gap <= 2
    for probability in (0.6, 0.83, 0.99):
        near, exact = (m.for_probability(probability).solutions[0] for m in (curve, model))
        assert -1e-9 <= near.target[0] - exact.target[0] <= curve.gap


def test_the_table_draws_the_amounts_and_says_where_the_integers_change(curve):
    text = " ".join(str(curve).split())
    (row,) = (
        k
        for k, s in enumerate(curve.solutions[1:], 2)
        if ("Stoke",) in s.values["open"].keys() - curve.solutions[k - 2].values["open"].keys()
    )
    assert f"(row {row})" in text and "open changes: +Stoke" in text
    assert f'ship["Stoke", "Derby"] {"·" * (row - 1)}█' in text


def test_the_plot_stacks_the_amounts(curve):
    labels = [text.get_text() for text in curve.plot().axes[2].get_legend().get_texts()]
    assert 'ship["Stoke", "Derby"]' in labels and labels[-1] == "the integers change"


def test_it_is_saved_whole(curve, tmp_path):
    curve.save(path := tmp_path / "curve.json")
    assert json.loads(path.read_text())["curve"] == {"amounts": ["ship"], "choices": ["open"]}
    assert tpdsl.Result.load(path) == curve


def test_below_one_half_is_exact_when_asked_for():
    result = tpdsl.load("models/weights.tpm", data={"most": 1}).frontier(
        min_probability=0.01, max_probability=0.6
    )
    low = [s for s in result.solutions if s.probability[0] < 0.5]
    assert low[0].probability[0] == 0.01
    assert all(list(s.values["weight"].values()) == [1] for s in low)


def test_a_checkpoint_serves_the_same_curve_and_its_solutions_evaluate(tmp_path):
    model, path = tpdsl.load("models/weights.tpm"), tmp_path / "run.json"
    first, again = (model.frontier(checkpoint=path) for _ in range(2))
    assert again.subproblems == 0 and (again.solutions, again.gap) == (first.solutions, first.gap)
    for solution in first.solutions:
        plan = model.evaluate(solution)
        assert plan.feasible and plan.sd == pytest.approx(solution.sd, rel=1e-14)


def test_a_stopped_run_states_honest_gaps():
    model, calls = tpdsl.load("models/weights.tpm"), []

    def interrupt(progress):
        calls.append(progress)
        if progress.subproblems == 5:
            raise KeyboardInterrupt

    stopped = model.frontier(progress=interrupt)
    assert stopped.status == "incomplete"
    for probability in (0.55, 0.7, 0.95):
        near, exact = (m.for_probability(probability).solutions[0] for m in (stopped, model))
        assert exact.target[0] - near.target[0] <= near.gap + 1e-12 < 0.1


@pytest.mark.parametrize("options", [{"method": "serafini"}, {"trace": True}, {"ties": True}])
def test_what_needs_finitely_many_solutions_is_refused(model, options):
    with pytest.raises(tpdsl.InputError, match="infinitely many"):
        model.frontier(**options)


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_the_least_variance_is_exported_as_a_quadratic(suffix, tmp_path):
    model = tpdsl.load("models/weights.tpm")
    best = model.for_probability(0.9).solutions[0]
    model.export(path := tmp_path / f"model.{suffix}", variance="min", bound=best.mean)
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.readModel(str(path))
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(best.sd**2, rel=1e-5)
    other = pyscipopt.Model()
    other.hideOutput()
    other.readProblem(str(path))
    other.optimize()
    assert other.getObjVal() == pytest.approx(best.sd**2, rel=1e-3)


def test_a_random_that_multiplies_no_variable_has_a_value_in_pyomo():
    text = "random r ~ normal(mean = 1, sd = 2)\nvar x real in 0..1\nminimize r * (x + 3)"
    model = tpdsl.loads(text).to_pyomo()
    model.x.value = 1
    assert model.variance() == 64
