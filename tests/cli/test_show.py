"""`tpdsl show`, and through it the ways in which any result is delivered."""

import json
import os
from pathlib import Path

import pytest

from tests.report.answers import changed, frontier


@pytest.fixture(autouse=True)
def saved(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    changed(frontier(), 0, routes={"way": ["Zoë", 2]}).save("r.json")


def test_a_question_with_a_picture(command):
    done = command("show", "r.json", "--target", -30, "--output", "a.json", "--plot", "a.svg")
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
    assert json.loads(Path("a.json").read_text())["solutions"][0]["mean"] == -247
    assert "<svg" in Path("a.svg").read_text()


def test_a_question_outside_the_range(command):
    frontier(low=0).save("r.json")
    done = command("show", "r.json", "--probability", 0.2)
    assert (done.returncode, done.stdout) == (2, "")
    assert "[outside-range]" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--output", "./r.json"], "would replace"),
        (["--output", "a.svg"], "use --plot"),
        (["--output", "a.ods"], "name an .xlsx or .csv file"),
        (["--output", "a.xlsx", "--format", "csv"], "leave out --format"),
        (["--plot", "a.gif"], ".png, .svg or .pdf"),
        (["--target", 1, "--probability", 0.5], "two questions"),
    ],
)
def test_refusals_write_nothing(command, arguments, words):
    done = command("show", "r.json", *arguments)
    assert (done.returncode, os.listdir()) == (2, ["r.json"])
    assert words in done.stderr


def test_an_ascii_terminal(command):
    done = command("show", "r.json", env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert done.returncode == 0
    assert r"way: Zo\xeb -> 2" in done.stdout


def test_a_closed_pipe(command):
    reader, writer = os.pipe()
    os.close(reader)
    done = command("show", "r.json", stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_loses_nothing(command):
    done = command("show", "r.json", "--output", "/dev/full")
    assert (done.returncode, "no space left" in done.stderr) == (2, True)
    assert "6 efficient solutions" in done.stdout
    with open("/dev/full", "w") as full:
        assert "cannot write to standard output" in command("show", "r.json", stdout=full).stderr
