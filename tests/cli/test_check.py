import json
import subprocess
import sys

import pytest

GOOD = "random c ~ normal(mean = 1, sd = 2)\nvar x binary\nminimize c * x\n"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "good.tpm").write_text(GOOD)
    (tmp_path / "warns.tpm").write_text(GOOD + "param spare = 1\n")
    (tmp_path / "bad.tpm").write_text(GOOD.replace("c * x", "c * xx"))
    return tmp_path


def test_the_shipped_models_are_clean(command, examples):
    done = command("check", ".")
    count = len(list(examples.glob("*.tpm")))
    assert (done.returncode, done.stderr) == (0, f"checked {count} models: 0 errors, 0 warnings\n")


def test_a_warning_does_not_fail(command, folder):
    done = command("check", "good.tpm", "warns.tpm")
    assert (done.returncode, done.stdout) == (0, "")
    assert done.stderr.startswith("warns.tpm:4:7: warning:")


def test_a_bad_file_does_not_hide_the_next(command, folder):
    done = command("check", "missing.tpm", "bad.tpm", "good.tpm")
    assert done.returncode == 2
    assert "missing.tpm:1:1: error:" in done.stderr
    assert "bad.tpm:3:14: error:" in done.stderr


@pytest.mark.parametrize(
    "arguments",
    [
        ["--format", "json", "bad.tpm"],
        ["bad.tpm", "--format", "json"],
        ["--format=json", "bad.tpm"],
    ],
)
def test_json_is_the_same_with_and_without_the_quick_start(command, folder, arguments):
    done = command("check", *arguments)
    assert (done.returncode, done.stderr) == (2, "")
    (found,) = json.loads(done.stdout)["diagnostics"]
    assert (found["file"], found["line"], found["column"], found["end_column"]) == (
        "bad.tpm",
        3,
        14,
        16,
    )
    assert (found["code"], found["replacement"]) == ("unknown-name", "x")


def test_settings_and_standard_input(command):
    text = "param s\n" + GOOD.replace("sd = 2", "sd = s")
    assert command("check", "-", input=text).returncode == 0
    done = command("check", "-", "--set", "s=-1", input=text)
    assert done.returncode == 2
    assert "negative" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "absent"),
    [(["check", "knapsack.tpm"], {"typer"}), (["fmt", "knapsack.tpm"], set()), (["--help"], set())],
)
def test_nothing_heavy_is_imported(examples, arguments, absent):
    words = [sys.executable, "-X", "importtime", "-m", "tpdsl", *arguments]
    report = subprocess.run(words, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in report.splitlines()}
    assert "tpdsl.cli.console" in imported
    assert not imported & {"numpy", "pyomo", "scipy", "pandas", "pygls", *absent}
