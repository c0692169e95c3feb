"""Fixtures for tests that use tpdsl as a user would."""

import gc
import os
import shlex
import shutil
import subprocess
import sys

import pytest

from tpdsl.support.shipped import shipped_folder

# The workers and the commands that they start fill the cores already. NumPy is not yet imported.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.pop("COLUMNS", None)


def pytest_collection_modifyitems(items):
    """One test of the kernel goes first, so that it is compiled once and not by every worker."""
    first = next((item for item in items if item.path.name == "test_kernel.py"), None)
    items.sort(key=lambda item: item is not first)


def pytest_collection_finish():
    """Each later search for cycles would otherwise walk through every module and test."""
    gc.freeze()


@pytest.fixture
def examples(tmp_path, monkeypatch):
    """The current folder, holding a copy of the example models and their data."""
    shutil.copytree(shipped_folder("models"), tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def command(invoke):
    """Runs `tpdsl ARGUMENTS`, and fails on a traceback. Only some commands need a process."""

    def run(*arguments, **options):
        if arguments[0] in ("show", "evaluate", "data", "export") and not options:
            return subprocess.CompletedProcess(arguments, *invoke(shlex.join(map(str, arguments))))
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
        words = [sys.executable, "-m", "tpdsl", *map(str, arguments)]
        done = subprocess.run(words, encoding="utf-8", timeout=300, **options)
        assert "Traceback" not in done.stderr
        return done

    return run


@pytest.fixture
def invoke(capfd):
    """Runs `tpdsl WORDS` in this process. Gives its exit code, output and errors."""
    from tpdsl.cli.app import app

    def run(words):
        capfd.readouterr()
        with pytest.raises(SystemExit) as stop:
            app(shlex.split(words) if isinstance(words, str) else list(map(str, words)))
        return stop.value.code, *capfd.readouterr()

    return run
