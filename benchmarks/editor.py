"""How quickly `tpdsl check` starts, and how quickly the server re-checks a long model.

Run it from the checkout: python benchmarks/editor.py
"""

import asyncio
import compileall
import statistics
import subprocess
import sys
import tempfile
import time
import timeit
from functools import partial
from pathlib import Path

from lark import Lark
from lsprotocol import types
from pygls.lsp.client import LanguageClient

from tpdsl.language.parsing.driver import parse_statement
from tpdsl.language.parsing.tokens import tokenize

ROUNDS = 15
LINES = 500
TPDSL = [sys.executable, "-m", "tpdsl"]
CHECKOUT = Path(__file__).parents[1]
KNAPSACK = CHECKOUT / "models" / "knapsack.tpm"


def median_seconds(*commands: list[str]) -> list[float]:
    """The commands take turns, so that a busy moment slows them alike."""
    seconds: list[list[float]] = [[] for _ in commands]
    for _ in range(ROUNDS):
        for command, taken in zip(commands, seconds, strict=True):
            start = time.perf_counter()
            subprocess.run(command, check=True, capture_output=True)
            taken.append(time.perf_counter() - start)
    return [statistics.median(taken) for taken in seconds]


def long_model() -> str:
    """No blank lines and no comments, and every name is used."""
    lines = [
        "set I = 1..8",
        "random c[i in I] ~ normal(mean = 2 * i, sd = 9 - i)",
        "var x[I] binary",
        "minimize sum(c[i] * x[i] for i in I)",
    ]
    for k in range((LINES - len(lines)) // 2):
        lines += [
            f"param w{k}[i in I] = 1 + (i * {k}) % 7",
            f"constraint fits{k}: sum(w{k}[i] * x[i] for i in I) <= {20 + k}",
        ]
    return "\n".join(lines) + "\n"


async def recheck_seconds(uri: str) -> list[float]:
    """From sending each edit to receiving its diagnostics, through a real server process."""
    client = LanguageClient("benchmark", "1")
    published: asyncio.Queue[types.PublishDiagnosticsParams] = asyncio.Queue()

    @client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
    def receive(params: types.PublishDiagnosticsParams) -> None:
        published.put_nowait(params)

    await client.start_io(*TPDSL, "lsp")
    versioned = types.PublishDiagnosticsClientCapabilities(version_support=True)
    documents = types.TextDocumentClientCapabilities(publish_diagnostics=versioned)
    await client.initialize_async(
        types.InitializeParams(types.ClientCapabilities(text_document=documents))
    )
    text = long_model()
    item = types.TextDocumentItem(uri, "tpm", 0, text)
    client.text_document_did_open(types.DidOpenTextDocumentParams(item))
    assert not (await published.get()).diagnostics
    seconds = []
    for version in range(1, 2 * ROUNDS):
        await asyncio.sleep(0.1)
        edited = text.replace("mean = 2", f"mean = unknown{version}")
        change = types.TextDocumentContentChangeWholeDocument(edited)
        identifier = types.VersionedTextDocumentIdentifier(version, uri)
        start = time.perf_counter()
        client.text_document_did_change(types.DidChangeTextDocumentParams(identifier, [change]))
        while (answer := await published.get()).version != version:
            pass
        seconds.append(time.perf_counter() - start)
        assert [found.code for found in answer.diagnostics] == ["unknown-name"]
    await client.shutdown_async(None)
    client.exit(None)
    await client.stop()
    return seconds


def compare_with_libraries() -> None:
    """What the hand-written parser, table cache, Cholesky factor and sparse rows each save."""
    grammar = str(CHECKOUT / "grammar" / "tpm.lark")
    lark = Lark.open(grammar, parser="lalr", start="statement", propagate_positions=True)
    for size in (50, 100):
        matrix = [[(7 * i + j) / 1000 for j in range(size)] for i in range(size)]
        text = f"param cov[I, I] = {matrix}"
        ours, theirs = (
            1000 * min(timeit.repeat(partial(parse, text), number=1))
            for parse in (lambda text: parse_statement(tokenize(text)), lark.parse)
        )
        print(f"a key typed in a {size} x {size} matrix: {ours:.0f} ms, on Lark {theirs:.0f} ms")
    with tempfile.TemporaryDirectory() as folder:
        options = f"parser='lalr', start='statement', cache={str(Path(folder, 'cache'))!r}"
        programs = {
            "nothing": "pass",
            "Lark from its own cache": f"import lark; lark.Lark.open({grammar!r}, {options})",
            "NumPy": "import numpy",
            "NumPy and scipy.sparse": "import scipy.sparse",
        }
        seconds = median_seconds(*([sys.executable, "-c", code] for code in programs.values()))
    for name, taken in list(zip(programs, seconds, strict=True))[1:]:
        print(f"loading {name} adds {taken - seconds[0]:.3f} s")


def main() -> None:
    compileall.compile_dir(CHECKOUT / "tpdsl", quiet=1)  # as an installer does, and did for Pyomo
    start, pyomo, check = median_seconds(
        [sys.executable, "-c", "pass"],
        [sys.executable, "-c", "import pyomo.environ"],
        [*TPDSL, "check", str(KNAPSACK)],
    )
    allowed = pyomo / 3 + start
    print(f"interpreter {start:.3f} s, import pyomo.environ {pyomo:.3f} s, check {check:.3f} s")
    print(f"check over (a third of that import, plus the interpreter): {check / allowed:.2f}")
    with tempfile.TemporaryDirectory() as folder:
        seconds = asyncio.run(recheck_seconds(Path(folder, "long.tpm").as_uri()))
    median = statistics.median(seconds)
    print(
        f"re-check of {LINES} lines: {1000 * median:.0f} ms, slowest {1000 * max(seconds):.0f} ms"
    )
    print(f"re-check over 50 ms: {median / 0.05:.2f}")
    compare_with_libraries()


if __name__ == "__main__":
    main()
