"""`tpdsl lsp`."""

import gc

from tpdsl.cli import console
from tpdsl.editor.server import server, worker


def serve() -> int:
    gc.freeze()  # else each full collection, in the middle of a re-check, walks the protocol's types
    try:
        server.start_io()
    finally:
        worker.stop()
    return console.ANSWERED
