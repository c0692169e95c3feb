"""Sweeps whose Problems are too large to keep, and runs whose files are at risk."""

import errno
import gc
import json
import os
from concurrent.futures import ThreadPoolExecutor

import pytest

import tpdsl
from tests.oracles.random_models import trade_offs
from tests.search.test_partial_answers import stop_after
from tpdsl.api.sweeping import SweptValues
from tpdsl.run import cases, loop
from tpdsl.run.runner import Run

BUDGETS = [12, 20, -1, 6, 30, 9, 25, 14]


@pytest.fixture
def _all_large(monkeypatch):
    monkeypatch.setattr(cases, "KEPT_NUMBERS", 0)


@pytest.mark.usefixtures("_all_large")
@pytest.mark.parametrize("threads", [0, 2])
def test_only_a_few_large_problems_are_in_memory(threads, tmp_path):
    model, truth = trade_offs(1, size=9)
    counts = {}

    def count(progress):
        if progress.run not in counts:
            gc.collect()
            counts[progress.run] = sum(type(thing) is Run for thing in gc.get_objects())

    with ThreadPoolExecutor(threads or 1) as pool:
        options = {"executor": pool, "checkpoint": tmp_path / "c.json"} if threads else {}
        gc.collect()
        before = sum(type(thing) is Run for thing in gc.get_objects())
        sweep = model.sweep("budget", BUDGETS, progress=count, **options)
    assert max(counts.values()) - before <= loop.NEIGHBOURS + 2 * threads + 1
    for budget, result in zip(BUDGETS, sweep.results, strict=True):
        if budget < 0:
            assert (result.status, bool(result.conflict)) == ("infeasible", True)
        else:
            truth(budget).check_frontier(result)


@pytest.mark.usefixtures("_all_large")
def test_a_run_that_was_dropped_carries_on_where_it_was(monkeypatch):
    model, truth = trade_offs(2, size=9)
    whole, take, paused = model.sweep("budget", [20, 14]), Run.take, []

    def taking(run, subproblem, reply):
        take(run, subproblem, reply)
        if len(run.history) == 3 and not paused:
            (running,) = (
                thing for thing in gc.get_objects() if type(thing) is loop.Loop and thing._open
            )
            paused.append(running._turns[0].request())

    monkeypatch.setattr(Run, "take", taking)
    gc.collect()
    first = model.sweep("budget", [20, 14]).results[0]
    truth(20).check_frontier(first)
    assert (len(paused), first.subproblems) == (1, whole.results[0].subproblems)


def test_no_value_is_grounded_after_the_time_limit(monkeypatch):
    grounded, problem_at = [], SweptValues.problem_at
    monkeypatch.setattr(
        SweptValues, "problem_at", lambda s, at: grounded.append(at) or problem_at(s, at)
    )
    sweep = trade_offs(0)[0].sweep("budget", range(1, 500), probability=0.9, time_limit=1e-9)
    assert grounded == [0]
    assert {(r.status, r.message) for r in sweep.results} == {
        ("incomplete", "the time limit was reached")
    }
    assert len(sweep.to_frame()) == 499
    assert "time limit" in str(sweep)


@pytest.mark.usefixtures("_all_large")
def test_a_fault_in_a_late_value_is_raised_before_any_work(monkeypatch):
    monkeypatch.delattr(loop.Loop, "answers")
    with pytest.raises(tpdsl.InputError, match='with budget = "none"'):
        trade_offs(0)[0].sweep("budget", [5, 6, "none", 7])


def test_a_full_disk_costs_only_the_checkpoint(tmp_path, monkeypatch, caplog):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    model, truth = trade_offs(0)
    truth(20).check_frontier(model.with_data({"budget": 20}).frontier(checkpoint=tmp_path / "c"))
    assert caplog.text.count("no space left on device. The run goes on") == 1


@pytest.mark.parametrize("suffix", ["json", "csv", "txt"])
def test_a_stopped_run_keeps_the_complete_result_beside_its_own(suffix, tmp_path, invoke):
    model = trade_offs(0)[0]
    model.frontier().save(whole := tmp_path / "whole")
    model.frontier(progress=stop_after(2)).save(part := tmp_path / "part")
    path, old = tmp_path / f"plan.{suffix}", tmp_path / f"plan.old.{suffix}"
    for _ in range(2):
        assert invoke(f"show {whole} -o {path}")[2] == ""
    complete = path.read_bytes()
    assert f"kept as {old}" in invoke(f"show {part} -o {path}")[2]
    invoke(f"show {part} -o {path}")
    assert old.read_bytes() == complete != path.read_bytes()
    assert (tmp_path / f"plan.old-2.{suffix}").exists() == (suffix == "csv")


def test_so_does_save(tmp_path, caplog):
    model = trade_offs(0)[0]
    model.frontier().save(tmp_path / "r.json")
    model.frontier(progress=stop_after(2)).save(tmp_path / "r.json")
    assert json.loads((tmp_path / "r.old.json").read_text())["status"] == "optimal"
    assert "r.old.json" in caplog.text
