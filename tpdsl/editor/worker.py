"""Ground models in a child process, so that no model can freeze or kill the server."""

import asyncio
import os
import pickle
import sys
from contextlib import suppress
from subprocess import DEVNULL, PIPE, Popen

from tpdsl.compiler.inspection import Inspection, inspect_model
from tpdsl.language.source import Source
from tpdsl.run.watchdog import end_with
from tpdsl.support.audience import on_command_line
from tpdsl.support.limits import Limits

_GRACE = 1.0  # seconds that a job nobody waits for may hold up the next
_PATIENCE = 60.0


class Worker:
    """One child, started at first use and again whenever it had to be killed.

    It is no subprocess of asyncio's, which hangs or raises if the loop ends while one starts.
    """

    def __init__(self) -> None:
        self._lock = asyncio.Lock()
        self._process: Popen[bytes] | None = None
        self._reply: asyncio.Task[Inspection | None] | None = None

    async def examine(self, source: Source) -> Inspection | None:
        """None if the child died or took too long."""
        async with self._lock:
            await self._finish(_GRACE)
            if self._process is None or self._process.poll() is not None:
                self.stop()
                # -P keeps Python files in the editor's folder from being imported.
                command = (sys.executable, "-P", "-m", __name__, str(os.getpid()))
                self._process = Popen(command, stdin=PIPE, stdout=PIPE, stderr=DEVNULL)
            self._reply = asyncio.create_task(_ask(self._process, source))
            return await self._finish(_PATIENCE)

    def stop(self) -> None:
        if self._process:
            with suppress(OSError), self._process:  # which closes the pipes, and waits for it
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


async def _ask(process: Popen[bytes], source: Source) -> Inspection | None:
    try:
        return await asyncio.to_thread(_exchange, process, source)
    except asyncio.CancelledError:  # the loop is ending, and would wait for that thread
        process.kill()
        raise


def _exchange(process: Popen[bytes], source: Source) -> Inspection | None:
    """Return the child's reply, or None if it has died or been stopped."""
    assert process.stdin and process.stdout
    try:
        pickle.dump((source.text, source.file), process.stdin)
        process.stdin.flush()
        facts: Inspection = pickle.load(process.stdout)
    except (OSError, ValueError, EOFError, pickle.UnpicklingError):
        return None
    return facts


def _answer_until_the_server_ends() -> None:
    replies, sys.stdout = sys.stdout.buffer, sys.stderr
    with suppress(EOFError), on_command_line():
        while True:
            text, file = pickle.load(sys.stdin.buffer)
            pickle.dump(inspect_model(Source(text, file), Limits()), replies)
            replies.flush()


if __name__ == "__main__":
    end_with(int(sys.argv[1]))
    _answer_until_the_server_ends()
