"""What each release stored opens whole. A folder here is named for its release and never edited."""

import json
import shutil
from pathlib import Path

import pytest

import tpdsl
from tpdsl.support.version import VERSION

HERE = Path(__file__).parent
RESULTS = sorted(HERE.glob("*/*.result.json"))
CHECKPOINTS = sorted(HERE.glob("*/*.checkpoint.json"))


def each(paths):
    return pytest.mark.parametrize("path", paths, ids=lambda p: f"{p.parent.name}/{p.name}")


def asked_again(path, **options):
    """The stored result beside `path`, and today's answer to its question."""
    stored = tpdsl.Result.load(str(path).replace(".checkpoint.", ".result."))
    model = tpdsl.load(path.with_name(path.name.split(".")[0] + ".tpm"))
    options |= {"method": stored.method, "gap": stored.gap}
    if stored.question.target is not None:
        return stored, model.for_target(stored.question.target, **options)
    if stored.question.probability is not None:
        return stored, model.for_probability(stored.question.probability, **options)
    return stored, model.frontier(**options)


def figures(result):
    return [x for s in result.solutions for x in (s.mean, s.sd, *s.probability, s.proven)]


def test_the_first_release_has_every_model_that_it_shipped():
    names = ["crew", "factors", "history", "knapsack", "portfolio", "route", "tour", "tree"]
    assert {HERE / "0.1.0" / f"{name}.result.json" for name in names} <= set(RESULTS)
    assert {HERE / "0.1.0" / f"{name}.checkpoint.json" for name in names} <= set(CHECKPOINTS)


def test_the_latest_release_has_every_example():
    names = [path.stem for path in (HERE.parents[1] / "models").glob("*.tpm")]
    stored = {path.name for path in (HERE / VERSION).iterdir()}
    assert {
        f"{n}.probability.{kind}.json" for n in names for kind in ("result", "checkpoint")
    } <= stored


@each(sorted(HERE.glob("*/*.plan.xlsx")))
def test_a_workbook_is_read_as_the_plan_that_it_was(path):
    stored = tpdsl.Result.load(str(path).replace(".plan.xlsx", ".result.json"))
    plan = tpdsl.load(path.with_name(path.name.split(".")[0] + ".tpm")).evaluate(path)
    assert (plan.values, plan.warnings) == (stored.solutions[0].values, ())


@each(RESULTS)
def test_a_result_keeps_every_field(path):
    stored, read = json.loads(path.read_text()), tpdsl.Result.load(path)
    assert {name: read.to_dict()[name] for name in stored} == stored
    assert {name: getattr(read.question, name) for name in stored["question"]} == stored["question"]


@each(RESULTS)
def test_a_model_gets_the_same_answer(path):
    stored, today = asked_again(path)
    assert figures(today) == pytest.approx(figures(stored), rel=1e-12)


@each(CHECKPOINTS)
def test_a_checkpoint_leaves_nothing_to_solve(path, tmp_path):
    stored, resumed = asked_again(path, checkpoint=shutil.copy(path, tmp_path))
    assert (resumed.status, resumed.subproblems) == ("optimal", 0)
    assert resumed.solutions == stored.solutions


@each(sorted(HERE.glob("*/*.sweep.json")))
def test_a_sweep_keeps_every_field(path):
    stored, read = json.loads(path.read_text()), tpdsl.Sweep.load(path).to_dict()
    assert {name: read[name] for name in stored} == stored
