"""`tpdsl lsp`."""

from tpdsl.cli import console
from tpdsl.editor.server import server, worker


def serve() -> int:
    try:
        server.start_io()
    finally:
        worker.stop()
    return console.ANSWERED
