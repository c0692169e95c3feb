"""Workers in other processes hand in their best solution when a run is interrupted."""

import math
from contextlib import ExitStack

import pytest
from distributed import LocalCluster

import tpdsl
from tests.run.test_long_runs import endless_model, wait_until
from tpdsl.run.dispatch import Dispatcher
from tpdsl.run.settings import Settings
from tpdsl.run.worker import Job
from tpdsl.search.subproblem import Subproblem
from tpdsl.solvers.chain import Choice


@pytest.mark.parametrize("on_dask", [False, True])
def test_an_interrupted_worker_replies(on_dask, tmp_path):
    job, replies = Job(tpdsl.load(endless_model(tmp_path))._problem, Choice("highs")), []

    def has_room():
        dispatcher.follow_workers()
        return dispatcher.has_room

    def has_replied():
        dispatcher.interrupt_workers()
        replies.extend(reply for *_, reply in dispatcher.collect(0.3))
        return replies

    with ExitStack() as cleanup:
        settings = Settings(jobs=2)
        if on_dask:
            cluster = LocalCluster(n_workers=1, threads_per_worker=1, dashboard_address=None)
            settings = Settings(scheduler=cleanup.enter_context(cluster).scheduler_address)
        dispatcher = Dispatcher(settings, cleanup)
        wait_until(has_room)
        dispatcher.send(job, Subproblem(mean_weight=1.0), None, math.inf)
        wait_until(has_replied)
    assert [reply.status for reply in replies] == ["stopped"]
