"""The child that grounds models, when the server ends and when the child fails."""

import asyncio
import subprocess
import sys

from tpdsl.editor import worker
from tpdsl.language.source import Source

MODEL = Source("var x[1..3] binary\nminimize sum(x[i] for i in 1..3)")
END_AT_EACH_TURN = """
import asyncio, gc
from tpdsl.editor.worker import Worker
from tpdsl.language.source import Source

async def serve(worker, turns):
    asyncio.create_task(worker.examine(Source("var x binary")))
    for _ in range(turns):
        await asyncio.sleep(0)

for turns in reversed(range(12)):
    worker = Worker()
    asyncio.run(serve(worker, turns))
    worker.stop()
    gc.collect()
"""


def test_the_server_may_end_at_any_point_of_starting_the_child():
    command = [sys.executable, "-W", "always::ResourceWarning", "-c", END_AT_EACH_TURN]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=60, check=False)
    assert (ended.returncode, ended.stderr) == (0, "")


def test_a_child_that_takes_too_long_is_replaced(monkeypatch):
    async def serve():
        with monkeypatch.context() as patch:
            patch.setattr(worker, "_PATIENCE", 0.01)
            late = await child.examine(MODEL)
        return late, await child.examine(MODEL)

    child = worker.Worker()
    try:
        late, facts = asyncio.run(serve())
    finally:
        child.stop()
    assert late is None
    assert facts.sizes == {"x": 3}
