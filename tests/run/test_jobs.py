"""A run solves the Problem that was compiled, and sends other processes only what they need."""

import pickle
from pathlib import Path
from unittest import mock

import tpdsl
from tests.report.schedule import schedule
from tpdsl.logic import lowering
from tpdsl.run import runner

MODELS = Path(__file__).parents[2] / "models"


def test_the_logic_of_a_model_is_lowered_once():
    with mock.patch.object(lowering, "_lowered", wraps=lowering._lowered) as lower:
        assert tpdsl.load(MODELS / "factors.tpm").for_probability(0.9).status == "optimal"
    assert lower.call_count == 1


def test_a_job_travels_without_what_only_reports_use():
    with mock.patch.object(runner, "Job", wraps=runner.Job) as made:
        schedule().for_probability(0.9)
    job = runner.Job(*made.call_args_list[0].args)
    sent = pickle.loads(pickle.dumps(job))
    assert job.problem.sources
    assert job.problem.risks
    assert (sent.problem.sources, sent.problem.risks) == ((), None)
    assert sent.problem.fingerprint() == job.problem.fingerprint()
