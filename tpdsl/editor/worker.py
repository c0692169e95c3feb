"""Ground models in a child process, so that no model can freeze or kill the server."""

import asyncio
import os
import pickle
import sys
from asyncio.subprocess import DEVNULL, PIPE, Process
from contextlib import suppress

from tpdsl.compiler.inspection import Inspection, inspect_model
from tpdsl.language.source import Source
from tpdsl.run.watchdog import end_with
from tpdsl.support.audience import on_command_line
from tpdsl.support.limits import Limits

_GRACE = 1.0  # seconds that a job nobody waits for may hold up the next
_PATIENCE = 60.0
_SIZE_BYTES = 8


class Worker:
    """One child, started at first use and again whenever it had to be killed."""

    def __init__(self) -> None:
        self._lock = asyncio.Lock()
        self._process: Process | None = None
        self._reply: asyncio.Task[Inspection | None] | None = None

    async def examine(self, source: Source) -> Inspection | None:
        """None if the child died or took too long."""
        async with self._lock:
            await self._finish(_GRACE)
            if self._process is None or self._process.returncode is not None:
                # -P keeps Python files in the editor's folder from being imported.
                command = (sys.executable, "-P", "-m", __name__, str(os.getpid()))
                self._process = await asyncio.create_subprocess_exec(
                    *command, stdin=PIPE, stdout=PIPE, stderr=DEVNULL
                )
            self._reply = asyncio.create_task(_ask(self._process, source))
            return await self._finish(_PATIENCE)

    def stop(self) -> None:
        if self._process:
            with suppress(ProcessLookupError):
                self._process.kill()
        self._process = self._reply = None

    async def _finish(self, seconds: float) -> Inspection | None:
        reply = self._reply
        if reply is None:
            return None
        await asyncio.wait([reply], timeout=seconds)
        facts = reply.result() if reply.done() else None
        if facts is None:
            self.stop()
        return facts


async def _ask(process: Process, source: Source) -> Inspection | None:
    assert process.stdin and process.stdout
    try:
        process.stdin.write(pickle.dumps((source.text, source.file)))
        size = int.from_bytes(await process.stdout.readexactly(_SIZE_BYTES))
        facts: Inspection = pickle.loads(await process.stdout.readexactly(size))
    except (OSError, asyncio.IncompleteReadError):
        return None
    return facts


def _answer_until_the_server_ends() -> None:
    replies, sys.stdout = sys.stdout.buffer, sys.stderr
    with suppress(EOFError), on_command_line():
        while True:
            text, file = pickle.load(sys.stdin.buffer)
            reply = pickle.dumps(inspect_model(Source(text, file), Limits()))
            replies.write(len(reply).to_bytes(_SIZE_BYTES) + reply)
            replies.flush()


if __name__ == "__main__":
    end_with(int(sys.argv[1]))
    _answer_until_the_server_ends()
