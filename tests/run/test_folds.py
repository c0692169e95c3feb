"""How folds are run, stopped, stored and shown."""

import json
import os
import pickle
import pty
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import tpdsl
from tests.oracles.holdouts import history
from tests.run.test_holdout import COST, model
from tpdsl.run import worker
from tpdsl.run.runner import Run

pytestmark = pytest.mark.usefixtures("examples")
CHECKED = "Checked on unseen parts of its 60 observations, the history supports"


def weights():
    return tpdsl.load("weights.tpm")


def test_the_command_checks_by_default_and_says_so_under_the_headline(invoke):
    code, out, _ = invoke("run weights.tpm --probability 0.9")
    assert (code, out.splitlines()[1].startswith(f"{CHECKED} a total of at least -0.0546")) == (
        0,
        True,
    )
    assert "in-sample" in invoke("run weights.tpm --probability 0.9 --folds 0")[1].splitlines()[1]
    assert "folds=10" in str(weights().for_probability(0.9)).splitlines()[1]
    assert invoke("run weights.tpm --folds 1")[0] == 2


def test_a_model_without_samples_is_untouched(invoke):
    shown = {
        invoke(f"run knapsack.tpm --format {form} --folds {n}")
        for form in ("json", "table")
        for n in (0, 10)
    }
    assert len(shown) == 2
    assert not any(word in out for _, out, _ in shown for word in ("holdout", "sample"))


def test_a_terminal_shows_the_answer_first():
    ours, theirs = pty.openpty()
    words = [sys.executable, "-m", "tpdsl", "run", "weights.tpm", "--probability", "0.9"]
    subprocess.run(words, stdout=theirs, check=True, timeout=100)
    os.close(theirs)
    shown = os.read(ours, 10_000).decode()
    os.close(ours)
    assert shown.index("Shares of the variance") < shown.index("Checked on unseen")
    assert (shown.count("The best solution"), "in-sample" in shown) == (1, False)


@pytest.mark.parametrize(
    "question", ["--probability 0.9", "--shortfall 0.9", "--target 0", "--plans 2"]
)
def test_a_saved_result_keeps_it(question, invoke):
    out = invoke(f"run weights.tpm {question} --folds 3")[1]
    assert "Checked on unseen" in invoke(f"run weights.tpm {question} --folds 3 -o r.json")[2]
    assert invoke("show r.json --plot r.svg")[1] == out
    assert "on unseen data" in Path("r.svg").read_text()


def test_it_is_not_carried_over_to_another_question():
    result = weights().frontier(folds=3)
    assert result.for_probability(0.95).holdout.target == result.holdout.target
    for other in (
        result.for_probability(0.9),
        result.for_target(0.05),
        result.plans(2),
        result._only(1),
    ):
        assert (other.holdout, "in-sample" in str(other)) == (None, True)


def test_a_sweep(invoke):
    sweep = weights().sweep("most", [0.3, 0.5], probability=0.9, folds=3)
    alone = weights().with_data({"most": 0.5}).for_probability(0.9, folds=3)
    assert sweep.results[1].holdout.target == pytest.approx(alone.holdout.target)
    assert ("on unseen data" in str(sweep), "in-sample" in str(sweep)) == (True, False)
    assert (
        invoke("run weights.tpm --probability 0.9 --sweep most=0.3,0.5")[1].count("in-sample") == 1
    )


def test_folds_go_into_the_checkpoint_and_over_jobs(monkeypatch):
    first = weights().for_probability(0.9, folds=4, checkpoint="c.json", jobs=2)
    assert first.holdout.target == pytest.approx(
        weights().for_probability(0.9, folds=4).holdout.target
    )
    weights().for_target(0, checkpoint="c.json")
    monkeypatch.delattr(worker, "work")
    assert weights().for_probability(0.9, folds=4, checkpoint="c.json").holdout == first.holdout
    assert len(json.loads(Path("c.json").read_text())["folds"]) == 4


def test_no_fold_starts_from_a_plan_that_has_seen_its_block(monkeypatch):
    begin, points = Run.begin, []
    monkeypatch.setattr(
        Run, "begin", lambda run, earlier: (begin(run, earlier), points.extend(run.search.points))
    )
    assert model(history(0)).for_probability(0.9, folds=5).holdout
    assert not points


def test_ctrl_c_during_the_folds_keeps_the_answer():
    def progress(state):
        if state.fold == (2, 10):
            raise KeyboardInterrupt

    result = weights().for_probability(0.9, folds=10, progress=progress)
    assert (result.status, result.holdout, result.unchecked) == (
        "optimal",
        None,
        "it was interrupted",
    )
    assert result.solutions == weights().for_probability(0.9).solutions


def test_the_folds_get_only_what_is_left_of_a_time_limit(monkeypatch, invoke):
    monkeypatch.setattr("tpdsl.run.folds.seconds_left", lambda *_: 0.0)
    code, out, err = invoke("run weights.tpm --probability 0.9 --time-limit 100 --format json")
    assert (code, "holdout" in json.loads(out), "time limit" in err) == (0, False, True)


def test_too_few_observations():
    assert "too few" in model(history(0, 2)).for_probability(0.9, folds=10).unchecked
    assert "too few" in model(history(0, 3)).for_probability(0.9, folds=2).unchecked
    assert model(history(0, 3)).for_shortfall(0.9, folds=3).holdout.shortfall > 0


@pytest.mark.parametrize(
    ("status", "costs", "domain", "more"),
    [
        (
            "infeasible",
            [0, 0.1, -0.1, 0, 1],
            "real in 1..1",
            f"constraint r: prob({COST} >= 0.1) >= 0.5",
        ),
        ("unbounded", [-3, -3.2, -2.9, -3.1, 9], "real in 0..inf", ""),
    ],
)
def test_a_fold_without_an_answer_gives_no_figure(status, costs, domain, more):
    asked = model(np.array([costs]).T, more=more, count=0, domain=domain)
    result = asked.for_probability(0.9, folds=5)
    assert (result.status, result.holdout) == ("optimal", None)
    assert f"{status} in 1 of the 5 folds" in str(result).replace("\n", " ")


def test_a_pickled_model_says_that_it_has_lost_its_history():
    copy = pickle.loads(pickle.dumps(weights()))
    assert copy.for_probability(0.9).in_sample
    with pytest.raises(tpdsl.InputError, match="pickled"):
        copy.for_probability(0.9, folds=10)


def text_of(result):
    return " ".join(str(result).split())


def test_a_few_plans_do_not_claim_the_holdout_of_a_plan_that_they_lack():
    table = np.random.default_rng(0).normal([30, 40], [10, 0.3], (200, 2))
    asked = model(table, count=1)
    few, whole = (asked.frontier(plans=n, max_probability=0.95, folds=3) for n in (1, 2))
    assert few.solutions[0].sd > 5 and few.holdout.target < 41
    assert "may not be in the table" in text_of(few) and "best target" not in text_of(few)
    assert "may not be in the table" not in text_of(whole)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_tail_beyond_the_history_names_the_worst_total(sign):
    table = np.random.default_rng(0).normal(30, 1, (100, 1))
    table[[10, 60]] = 80
    asked = model(sign * table, f"{'minimize' if sign > 0 else 'maximize'} {COST}", count=1)
    within, beyond = (asked.for_probability(p, folds=2) for p in (0.99, 0.995))
    assert (within.holdout.target, within.holdout.worst) == (pytest.approx(sign * 80), None)
    assert f"One unseen total was {sign * 80}," in text_of(beyond)
    beyond.save("r.json")
    assert tpdsl.Result.load("r.json").holdout.worst == pytest.approx(sign * 80)


@pytest.mark.parametrize(("target", "said"), [(1e4, "over 0.999."), (-1e4, "under 0.001.")])
def test_no_probability_is_rounded_to_certainty(target, said):
    result = model(history(0)).for_target(target, folds=np.int64(2))
    assert f"a probability of {said}" in text_of(result)
    assert json.loads(json.dumps(result.to_dict()))["holdout"]["folds"] == 2


def test_a_certain_objective_gets_no_figure_of_its_own():
    more = f"param level = 0.9\nconstraint fits: prob({COST} <= 9) >= level"
    asked = model(history(0), "maximize sum(x[i] for i in I)", more=more, count=0)
    shown = text_of(asked.sweep("level", [0.8, 0.9], folds=2))
    assert (shown.count("gives fits a probability"), "on unseen data" in shown) == (2, False)


def test_a_sweep_as_csv_tells_each_holdout(invoke):
    told = invoke("run weights.tpm --probability 0.9 --sweep most=0.3,0.5 --folds 2 -o s.csv")[2]
    assert told.count("Checked on unseen") == 2
