"""The machine code is compiled once in the background, is kept, and is not trusted blindly."""

import ast
import os
import signal
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import psutil
import pytest

from tests.run.test_child_processes import is_alive
from tests.run.test_long_runs import wait_until
from tpdsl.problem import tolerances
from tpdsl.solvers.kernel import storage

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


# In a run and in its compiler, this moves the cache and replaces numba's work by a copy of the
# real code. The stand-in finishes once the file `go` exists, and runs what that holds.
STAND_IN = """
import os, pathlib, sys, time, types
from tpdsl.solvers.kernel import background, storage
home = pathlib.Path(os.environ["STAND_IN"])
storage._files = lambda: [home / "cache" / "k.o"]

def object_code(*_):
    import colorsys
    assert not [key for key in os.environ if key.startswith("NUMBA_")]
    with open(home / "compilers", "a") as file:
        print(os.getpid(), file=file)
    while not (home / "go").exists():
        time.sleep(0.01)
    exec((home / "go").read_text())
    return (home / "code").read_bytes()

sys.modules["tpdsl.solvers.kernel.entry"] = types.SimpleNamespace(object_code=object_code)
"""
RUN = f"""{STAND_IN}
from tpdsl.solvers.kernel.loading import is_ready, load
first, last = background._COMPILE.rsplit("\\n", 1)
background._COMPILE = first + {STAND_IN!r} + last
"""
UNTIL_FAILED = """
from tpdsl.solvers.kernel.loading import _failed
while not is_ready() and not _failed.is_set():
    time.sleep(0.01)
print(is_ready(), is_ready())
"""


class Runs:
    """Starts runs that share an empty cache and a stand-in for the compiler."""

    def __init__(self, home, root):
        self.home, self.environment = home, {"STAND_IN": str(home), "PYTHONPATH": str(root)}
        (home / "code").write_bytes(storage.stored())
        (home / "compilers").touch()

    def start(self, script, **environment):
        return subprocess.Popen(
            [sys.executable, "-W", "error", "-c", RUN + script],
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            cwd=self.home,
            env=os.environ | self.environment | environment,
            start_new_session=True,
        )

    def finish(self, script, **environment):
        return self.start(script, **environment).communicate(timeout=50)

    def release(self, action=""):
        (self.home / "draft").write_text(action)
        (self.home / "draft").replace(self.home / "go")

    def compilers(self):
        return [int(word) for word in (self.home / "compilers").read_text().split()]

    def compiler(self):
        wait_until(self.compilers)
        return psutil.Process(self.compilers()[-1])


@pytest.fixture
def runs(tmp_path, pytestconfig):
    runs = Runs(tmp_path, pytestconfig.rootpath)
    yield runs
    runs.release()


def test_short_runs_share_one_compiler_which_outlives_them_and_then_ends(runs):
    (runs.home / "colorsys.py").write_text("raise ImportError('a file of the user')")
    for _ in range(2):
        assert runs.finish("print(is_ready(), is_ready())", NUMBA_OPT="0") == ("False False\n", "")
    compiler = runs.compiler()
    runs.release()
    wait_until(lambda: not is_alive(compiler))
    assert runs.finish("print(is_ready())", NUMBA_DISABLE_JIT="1")[0] == "True\n"
    assert runs.compilers() == [compiler.pid]


def test_the_compiler_survives_ctrl_c_and_serves_another_run(runs):
    first = runs.start("load()")
    compiler = runs.compiler()
    wait_until(lambda: not psutil.Process(first.pid).children())
    second = runs.start("print(is_ready(), flush=True); load(); print(is_ready())")
    assert second.stdout.readline() == "False\n"
    os.killpg(first.pid, signal.SIGINT)
    first.communicate(timeout=50)
    runs.release()
    assert second.communicate(timeout=50) == ("True\n", "")
    assert runs.compilers() == [compiler.pid]


def test_a_killed_compiler_is_reported_and_leaves_no_lock(runs):
    run = runs.start(UNTIL_FAILED)
    runs.compiler().kill()
    assert "ended before it finished" in run.communicate(timeout=50)[1]
    runs.release()
    assert runs.finish(UNTIL_FAILED) == ("True True\n", "")


def test_a_failure_is_told_once_in_each_run_and_is_retried_only_later(runs):
    runs.release("raise ImportError('numba is broken')")
    for _ in range(2):
        output, errors = runs.finish(UNTIL_FAILED)
        assert (output, errors.count("\n"), len(runs.compilers())) == ("False False\n", 1, 1)
        assert "ImportError: numba is broken" in errors
    runs.release()
    os.utime(runs.home / "cache" / "k.log", (0, 0))
    assert runs.finish(UNTIL_FAILED) == ("True True\n", "")


def test_a_compiler_that_hangs_ends_itself(runs):
    output, errors = runs.finish("background.MOST_SECONDS = 0.5" + UNTIL_FAILED)
    assert (output, "Timeout" in errors) == ("False False\n", True)


def test_with_numba_disabled_nothing_is_started(runs):
    output, errors = runs.finish(UNTIL_FAILED, NUMBA_DISABLE_JIT="1")
    assert (output, errors.count("\n"), runs.compilers()) == ("False False\n", 1, [])
    assert "NUMBA_DISABLE_JIT" in errors


def test_without_a_folder_the_compiler_serves_its_run_and_ends_with_it(runs):
    (runs.home / "cache").write_text("a file where the folder should be")
    run = runs.start("background.MOST_SECONDS = 1e6; load()")  # so only the run's end can end it
    compiler = runs.compiler()
    run.kill()
    run.communicate(timeout=50)
    wait_until(lambda: not is_alive(compiler))
    runs.release()
    assert runs.finish(UNTIL_FAILED) == ("True True\n", "")


def test_the_next_folder_serves_and_damaged_or_shared_code_is_ignored(tmp_path, monkeypatch):
    (tmp_path / "blocked").write_text("a file where the folder should be")
    first, second = tmp_path / "blocked" / "k.o", tmp_path / "own" / "k.o"
    monkeypatch.setattr(storage, "_files", lambda: [first, second])
    storage.store(b"code")
    assert storage.stored() == b"code"
    second.chmod(0o666)
    assert not storage.stored()
    storage.store(b"code")
    second.write_bytes(second.read_bytes()[:-1])
    assert not storage.stored()


def test_a_file_that_is_refused_on_reading_goes_to_the_next_folder(tmp_path, monkeypatch):
    first, second, chmod = tmp_path / "shared" / "k.o", tmp_path / "own" / "k.o", Path.chmod
    monkeypatch.setattr(storage, "_files", lambda: [first, second])
    monkeypatch.setattr(Path, "chmod", lambda at, mode: chmod(at, 0o777 if at == first else mode))
    storage.store(b"code")
    assert (storage.stored(), first.exists()) == (b"code", False)


def test_the_key_lists_exactly_what_is_compiled():
    modules, others = ["entry"], set()
    for module in modules:
        for node in ast.walk(ast.parse(Path(storage.__file__).with_stem(module).read_bytes())):
            if isinstance(node, ast.Import):
                others |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                package, _, name = node.module.rpartition(".")
                if package != storage.__package__:
                    others |= {f"{node.module}.{alias.name}" for alias in node.names}
                elif name not in modules:
                    modules.append(name)
    annotations = {f"tpdsl.problem.sparse.{name}" for name in ("Floats", "Ints", "Mask")}
    ours = {name for name in others if name.startswith("tpdsl")} - annotations
    assert sorted(modules) == sorted(storage.SOURCES)
    assert ours == {f"{tolerances.__name__}.{name}" for name in storage.TOLERANCES}


def test_the_key_follows_the_target_numba_and_the_compiled_tolerances(monkeypatch):
    def key_with(*change):
        with monkeypatch.context() as patch:
            patch.setattr(*change)
            return storage._files.__wrapped__()

    _, *processor = storage._target()
    assert version("numba").encode() in storage._numba_version()
    assert key_with(storage, "_target", lambda: ("other", *processor)) != storage._files()
    assert key_with(storage, "_numba_version", lambda: b"0.1") != storage._files()
    assert key_with(tolerances, "KERNEL_ROUNDING", 0.5) != storage._files()
    assert key_with(tolerances, "DATA_ERROR", 0.5) == storage._files()
