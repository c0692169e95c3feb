"""Time limits, signals, checkpoints and workers, with real processes."""

import json
import os
import random
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import psutil
import pytest
from distributed import LocalCluster

import tpdsl
from tests.oracles.random_models import random_model
from tests.search.test_partial_answers import stop_after
from tests.solvers.work_clock import TIME_LIMIT, WorkClock
from tpdsl.run import worker

STORED = Path(__file__).parent / "stored"
SOLVERS = ["highs", "scip", "pyomo:highs", "pyomo:scip_direct"]


def endless_model(folder):
    """A market split, which no solver settles in minutes. Choosing nothing is feasible."""
    rng = random.Random(0)
    rows = [[rng.randint(0, 99) for _ in range(60)] for _ in range(7)]
    path = folder / "endless.tpm"
    path.write_text(f"""
set I = 1..60
param a[1..7, I] = {rows}
random gain[i in I] ~ normal(mean = sum(a[r, i] for r in 1..7), sd = 1)
var x[I] binary
constraint split[r in 1..7]: sum(a[r, i] * x[i] for i in I) <= sum(a[r, i] for i in I) / 2
maximize sum(gain[i] * x[i] for i in I)
""")
    return path


def long_model(folder):
    """A knapsack with some dozens of quick subproblems."""
    rng = random.Random(1)
    profit, variance, price = ([rng.randint(20, 300) for _ in range(50)] for _ in range(3))
    path = folder / "long.tpm"
    path.write_text(f"""
set I = 1..50
param price[I] = {price}
random gain[I] ~ normal(mean = {profit}, variance = {variance})
var x[I] binary
constraint budget: sum(price[i] * x[i] for i in I) <= 4000
maximize sum(gain[i] * x[i] for i in I)
""")
    return path


def start(*arguments):
    words = [sys.executable, "-m", "tpdsl", "run", "--format", "json", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(words, text=True, start_new_session=True, **pipes)


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def moments(result):
    return [(solution.mean, solution.sd) for solution in result.solutions]


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_the_time_limit_ends_a_solve_and_keeps_its_best(solver, tmp_path, monkeypatch):
    model = tpdsl.load(endless_model(tmp_path))
    clock = WorkClock(monkeypatch, 2e8)
    result = model.for_probability(0.5, solver=solver, time_limit=TIME_LIMIT)
    assert clock.work <= clock.spent < 1.1 * clock.work
    (solution,) = result.solutions
    assert (result.status, result.subproblems) == ("incomplete", 0)
    assert not solution.proven
    assert 0 < solution.gap < solution.mean / 10


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_the_real_clock_ends_a_solve_too(solver, tmp_path):
    result = tpdsl.load(endless_model(tmp_path)).for_probability(0.5, solver=solver, time_limit=1)
    assert (result.status, result.subproblems) == ("incomplete", 0)


def processor_seconds(process):
    parent = psutil.Process(process.pid)
    return sum(each.cpu_times().user for each in [parent, *parent.children(recursive=True)])


@pytest.mark.parametrize("options", ["--jobs 2", *(f"--solver {name}" for name in SOLVERS)])
def test_ctrl_c_ends_a_solve(options, tmp_path):
    process = start(endless_model(tmp_path), "--verbose", *options.split())
    early = ""
    while "solver: " not in early:  # the first, brief subproblem has come back
        early += (more := os.read(process.stderr.fileno(), 4096).decode())
        assert more
    before = processor_seconds(process)
    wait_until(lambda: processor_seconds(process) > before + 0.5)  # the endless one is under way
    os.killpg(process.pid, signal.SIGINT)
    output, complaints = process.communicate(timeout=60)
    assert process.returncode == 3
    assert json.loads(output)["status"] == "incomplete"
    assert "method" in early.splitlines()[0]
    assert "Traceback" not in early + complaints
    assert "Warning" not in early + complaints


# The run waits to be killed once it has saved six replies. The clock that spaces out its saves
# ticks once for each reading.
HELD = """
import itertools, json, pathlib, sys, threading, types, tpdsl
from tpdsl.run import checkpoint
checkpoint.time = types.SimpleNamespace(monotonic=itertools.count().__next__)
path, saved, jobs = sys.argv[1], pathlib.Path(sys.argv[2]), int(sys.argv[3])

def hold(state):
    if saved.exists() and len(json.loads(saved.read_text())["solved"]) > 5:
        threading.Event().wait()

tpdsl.load(path).frontier(checkpoint=saved, jobs=jobs, progress=hold)
"""


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_killed_run_resumes_without_solving_twice(jobs, tmp_path):
    path, checkpoint = long_model(tmp_path), tmp_path / "run.json"
    words = [sys.executable, "-c", HELD, path, checkpoint, str(jobs)]
    process = subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    wait_until(
        lambda: checkpoint.exists() and len(json.loads(checkpoint.read_text())["solved"]) > 5
    )
    process.kill()
    process.communicate(timeout=60)  # the pipes close only once the workers have gone too
    saved = json.loads(checkpoint.read_text())["solved"]

    model = tpdsl.load(path)
    resumed = model.frontier(checkpoint=checkpoint)
    solved = json.loads(checkpoint.read_text())["solved"]
    assert moments(resumed) == moments(model.frontier())
    assert solved[: len(saved)] == saved
    assert len({json.dumps(entry["subproblem"]) for entry in solved}) == len(solved)
    assert resumed.subproblems == len(solved) - len(saved) > 0
    assert model.frontier(checkpoint=checkpoint).subproblems == 0


@pytest.mark.parametrize("seed", range(6))
def test_a_checkpoint_serves_any_later_question(seed, tmp_path):
    model, truth = random_model(seed, means="whole")
    rng, checkpoint = random.Random(seed), tmp_path / "run.json"
    for gap in (9, 0, 3):
        method, progress = rng.choice(["hull", "serafini"]), stop_after(rng.randint(1, 6))
        truth.check_claims(
            model.frontier(checkpoint=checkpoint, gap=gap, method=method, progress=progress)
        )
    for method in rng.sample(["hull", "serafini"], 2):
        truth.check_probability(
            model.for_probability(0.1, checkpoint=checkpoint, method=method), 0.1
        )
        truth.check_frontier(model.frontier(checkpoint=checkpoint, method=method))


def test_a_format_1_checkpoint_still_resumes(tmp_path):
    checkpoint = shutil.copy(STORED / "checkpoint-format-1.json", tmp_path)
    model = tpdsl.load(STORED / "checkpointed.tpm")
    resumed, afresh = model.frontier(checkpoint=checkpoint), model.frontier()
    assert moments(resumed) == moments(afresh)
    assert resumed.subproblems < afresh.subproblems


@pytest.mark.parametrize(
    ("damage", "data", "word"),
    [
        (lambda text: text, {"budget": 8}, "other data"),
        (lambda text: text[:200], None, "damaged"),
        (lambda text: text.replace('"mean": -', '"mean": -1', 1), None, "damaged"),
        (lambda text: text.replace('"format": 1', '"format": 2'), None, "newer"),
        (lambda text: '{"format": 1}', None, "no checkpoint"),
        (lambda text: "[" * 100_000, None, "damaged"),
    ],
)
def test_a_wrong_checkpoint_is_refused_and_left_intact(damage, data, word, tmp_path):
    checkpoint = tmp_path / "run.json"
    content = damage((STORED / "checkpoint-format-1.json").read_text())
    checkpoint.write_text(content)
    with pytest.raises(tpdsl.InputError, match=word):
        tpdsl.load(STORED / "checkpointed.tpm", data).frontier(checkpoint=checkpoint)
    assert checkpoint.read_text() == content


class CountingPool(ThreadPoolExecutor):
    jobs_sent = 0

    def submit(self, function, key, job, *rest):
        self.jobs_sent += job is not None
        return super().submit(function, key, job, *rest)


@pytest.mark.parametrize("method", ["hull", "serafini"])
@pytest.mark.parametrize("seed", range(4))
def test_any_executor_gives_the_frontier_and_gets_the_problem_once_a_worker(seed, method):
    model, truth = random_model(seed)
    with CountingPool(3) as pool:
        truth.check_frontier(model.frontier(executor=pool, method=method))
    assert 1 <= pool.jobs_sent <= 3
    assert not worker._residents


def children():
    tasks = Path("/proc/self/task").glob("*/children")
    pids = [int(pid) for task in tasks for pid in task.read_text().split()]
    return [pid for pid in pids if b"popen_loky" in Path(f"/proc/{pid}/cmdline").read_bytes()]


def once_after(count, action):
    done = []

    def progress(state):
        if state.subproblems >= count and not done:
            done.append(action())

    return progress, done


@pytest.mark.skipif(sys.platform != "linux", reason="finds the workers through /proc")
def test_a_killed_process_costs_only_time(tmp_path):
    model = tpdsl.load(long_model(tmp_path))
    progress, done = once_after(10, lambda: [os.kill(pid, signal.SIGKILL) for pid in children()])
    assert moments(model.frontier(jobs=2, progress=progress)) == moments(model.frontier())
    assert len(done[0]) == 2


def test_a_users_broken_pool_costs_only_time(tmp_path):
    model = tpdsl.load(long_model(tmp_path))
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        progress, done = once_after(10, lambda: pool.submit(os._exit, 1))
        result = model.frontier(executor=pool, progress=progress)
    assert done[0].exception()
    assert moments(result) == moments(model.frontier())


def test_a_dask_cluster_with_a_killed_worker(tmp_path, command):
    path = long_model(tmp_path)
    model = tpdsl.load(path)
    serial = moments(model.frontier())
    with LocalCluster(2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        address, victim = cluster.scheduler_address, cluster.workers[0].pid
        progress, done = once_after(10, lambda: os.kill(victim, signal.SIGKILL))
        assert moments(model.frontier(scheduler=address, progress=progress)) == serial
        assert done
        answer = json.loads(command("run", path, "--scheduler", address, "--format", "json").stdout)
    assert [(solution["mean"], solution["sd"]) for solution in answer["solutions"]] == serial
