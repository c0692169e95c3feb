import json
import os
import re
import signal
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest

from tests.report.answers import KNAPSACK, frontier
from tpdsl import SolverError
from tpdsl.api.model import Model
from tpdsl.cli.app import app

pytestmark = pytest.mark.usefixtures("examples")
SLOW_TO_READ = """param n = sum(i * j % 7 for i in 1..10^6 for j in 1..10^5)
random c ~ normal(mean = n, sd = 1)
var x binary
minimize c * x
"""


@pytest.fixture
def run_with(monkeypatch, capfd):
    """`tpdsl run knapsack.tpm` in this process, with a stand-in for the search."""

    def run(search, *arguments):
        monkeypatch.setattr(Model, "frontier", lambda model, **options: search(**options))
        with pytest.raises(SystemExit) as stop:
            app(["run", "knapsack.tpm", *arguments])
        return stop.value.code, *capfd.readouterr()

    return run


def test_json_alone_on_standard_output_and_no_heavy_import(command):
    done = command(
        "run", "knapsack.tpm", "--format", "json", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    )
    assert [s["mean"] for s in json.loads(done.stdout)["solutions"]] == [p[0] for p in KNAPSACK]
    assert all(line.startswith("import time:") for line in done.stderr.splitlines())
    imported = {line.split()[-1] for line in done.stderr.splitlines()}
    assert "numpy" in imported
    assert not imported & {"pandas", "scipy", "matplotlib", "rich"}


def test_data_options_and_a_route_in_travel_order(command):
    Path("other.csv").write_text("start;end;minutes;sd\nb;c;1,250;0\na;b;2,000;0\n")
    Path("ends.json").write_text('{"destination": "c"}')
    options = [
        "--data",
        "roads=other.csv",
        "--data",
        "ends.json",
        "--set",
        "origin=a",
        "--decimal",
        ",",
    ]
    done = command("run", "route.tpm", *options, "--probability", 0.9)
    assert "at most 3.25 with probability 0.9" in done.stdout
    assert "route: a → b → c" in done.stdout


def test_an_infeasible_model_names_its_conflict_beside_the_json(command):
    done = command("run", "knapsack.tpm", "--set", "budget=-1", "--format", "json")
    assert (done.returncode, json.loads(done.stdout)["status"]) == (1, "infeasible")
    assert re.search(r"fits +knapsack.tpm:\d+", done.stderr)


def test_warnings_go_to_standard_error(command):
    Path("knapsack.tpm").write_text(Path("knapsack.tpm").read_text() + "param spare = 1\n")
    done = command("run", "knapsack.tpm", "--target", -250, "--quiet")
    assert (done.returncode, "spare" in done.stderr, "spare" in done.stdout) == (0, True, False)


def test_logs_appear_on_request(command):
    options = ["--probability", 0.9, "--solver", "scip"]
    assert "tpdsl: solver: scip" in command("run", "crew.tpm", *options, "--verbose").stderr
    logged = command("run", "crew.tpm", *options, "--solver-log", "--format", "json")
    assert logged.stderr.strip()
    assert json.loads(logged.stdout)["solver"] == "scip"


def test_options_reach_the_library(run_with):
    def search(**options):
        received.update(options)
        return frontier()

    received = {}
    words = "--gap 2 --jobs 3 --time-limit 100 --checkpoint c.json --min-probability 0.5 --ties"
    settings = [f"--solver-option={text}" for text in ("a=1", "b=1e-3", "c=True", "d/e=x=y")]
    assert run_with(search, *words.split(), *settings)[0] == 0
    assert str(received["solver_options"]) == "{'a': 1, 'b': 0.001, 'c': True, 'd/e': 'x=y'}"
    assert 0 < received["time_limit"] < 100
    wanted = {"gap": "2", "jobs": 3, "checkpoint": "c.json", "min_probability": 0.5, "ties": True}
    assert wanted.items() <= received.items()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--output absent/r.json", "[cannot-write]"),
        ("--plot absent/r.png", "[cannot-write]"),
        ("--checkpoint absent/c.json", "[cannot-write]"),
        ("--output knapsack.tpm", "would replace"),
        ("--output r.json --checkpoint r.json", "would replace"),
        ("--target 1 --min-probability 0.5", "for a frontier"),
        ("--solver-option threads", "KEY=VALUE"),
    ],
)
def test_refused_before_any_solving(run_with, arguments, words):
    code, out, err = run_with(pytest.fail, *arguments.split())
    assert (code, out) == (2, "")
    assert words in err


def test_the_models_own_data_is_never_replaced(command):
    before = Path("route-roads.csv").read_bytes()
    done = command("run", Path("route.tpm").resolve(), "--output", "route-roads.csv")
    assert (done.returncode, Path("route-roads.csv").read_bytes()) == (2, before)


def test_a_solver_failure_keeps_the_old_file_and_what_was_found(run_with):
    def search(**options):
        error = SolverError("the solver gave up")
        error.result = frontier(status="incomplete")
        raise error

    Path("old.json").write_text("old")
    code, out, err = run_with(search, "--output", "old.json")
    assert (code, Path("old.json").read_text(), len(json.loads(out)["solutions"])) == (4, "old", 6)
    assert "the solver gave up [solver-failure]" in err
    assert run_with(search, "--output", "new.json")[:2] == (4, "")
    assert Path("new.json").read_text() == out


@pytest.mark.parametrize(
    ("error", "code"), [(KeyError(1), "internal-error"), (MemoryError(), "out-of-memory")]
)
def test_an_unexpected_failure_is_a_message(run_with, error, code):
    def search(**options):
        raise error

    exit_code, _, err = run_with(search)
    assert (exit_code, f"[{code}]" in err) == (4, True)


def test_the_time_limit_covers_reading(command):
    Path("slow.tpm").write_text(SLOW_TO_READ)
    done = command(
        "run", "slow.tpm", "--limit", "work=1e15", "--time-limit", 0.01, "--format", "json"
    )
    assert (done.returncode, json.loads(done.stdout)["status"]) == (3, "incomplete")


def test_ctrl_c_while_reading():
    os.mkfifo("pipe.tpm")
    words = [sys.executable, "-m", "tpdsl", "run", "pipe.tpm"]
    with (
        subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as process,
        open("pipe.tpm", "w"),
    ):
        process.send_signal(signal.SIGINT)
        assert "stopped while reading" in process.communicate(timeout=60)[0]
    assert process.returncode == 3


def test_version_and_solvers(command):
    assert re.fullmatch(r"tpdsl \d+\.\d+\.\d+\n", command("--version").stdout)
    listed = dict(line.split(maxsplit=1) for line in command("solvers").stdout.splitlines())
    assert listed["highs"].startswith(version("highspy"))
    assert "scip" in listed


def test_export(command):
    assert command("export", "crew.tpm", "--output", "crew.lp").returncode == 0
    assert (
        command("export", "crew.tpm", "-o", "v.lp", "--variance", "min", "--bound", 7123).returncode
        == 0
    )
    assert "fly" in Path("crew.lp").read_text()
    assert "7123" in Path("v.lp").read_text()
