"""The machine code is kept, is not trusted blindly, and runs without numba."""

import logging
import subprocess
import sys

from tests.solvers.kernel.test_kernel import market
from tpdsl.solvers.kernel import loading, turns

SCRIPT = """
import sys, tpdsl
from tests.solvers.kernel.test_kernel import market
tpdsl.load("models/portfolio.tpm").frontier()
print("llvmlite" in sys.modules)
print(market(60, 6, 200)[0].for_probability(0.9).solver.split(", ")[-1], "numba" in sys.modules)
"""


def test_a_small_model_loads_nothing_and_cached_code_needs_no_numba(pytestconfig):
    words = [sys.executable, "-c", SCRIPT]
    done = subprocess.run(words, capture_output=True, text=True, cwd=pytestconfig.rootpath)
    assert (done.stdout.split(), done.stderr) == (["False", "kernel", "False"], "")


def test_the_next_folder_serves_and_damaged_or_shared_code_is_ignored(tmp_path, monkeypatch):
    (tmp_path / "blocked").write_text("a file where the folder should be")
    first, second = tmp_path / "blocked" / "k.o", tmp_path / "own" / "k.o"
    monkeypatch.setattr(loading, "_files", lambda: [first, second])
    loading._store(b"code")
    assert loading._stored() == b"code"
    second.chmod(0o666)
    assert not loading._stored()
    loading._store(b"code")
    second.write_bytes(second.read_bytes()[:-1])
    assert not loading._stored()


def test_a_short_time_limit_is_not_spent_on_compiling(monkeypatch, caplog):
    monkeypatch.setattr(loading, "is_compiled", lambda: False)
    turns._tell_of_no_time.cache_clear()
    with caplog.at_level(logging.WARNING, "tpdsl"):
        result = market(40, 6, 200)[0].for_probability(0.55, time_limit=25)
    assert (result.status, "kernel" in result.solver) == ("optimal", False)
    assert "too short to compile" in caplog.text
