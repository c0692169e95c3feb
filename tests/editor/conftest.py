"""A real `tpdsl lsp` process behind a real protocol client."""

import asyncio
import sys

import pytest
import pytest_lsp
from lsprotocol import types

CURSOR = "‸"


@pytest_lsp.fixture(
    scope="module",
    loop_scope="module",
    config=pytest_lsp.ClientServerConfig([sys.executable, "-m", "tpdsl", "lsp", "--stdio"]),
)
async def client(lsp_client: pytest_lsp.LanguageClient):
    capabilities = pytest_lsp.client_capabilities("visual-studio-code")
    await lsp_client.initialize_session(types.InitializeParams(capabilities))
    yield
    await lsp_client.shutdown_session()


@pytest.fixture
def buffer(client, tmp_path):
    """m.tpm in a folder of its own. The first typing opens it."""
    opened = Buffer(client, (tmp_path / "m.tpm").as_uri())
    yield opened
    client.text_document_did_close(types.DidCloseTextDocumentParams(opened.identifier))
    assert client.messages == []


class Buffer:
    """The editor's side of a document. It counts in UTF-16, without the server's code."""

    def __init__(self, client, uri):
        self.client, self.uri, self.version = client, uri, 0
        self.identifier = types.TextDocumentIdentifier(uri)
        self.text = self.cursor = None

    def type(self, marked):
        """Replace the text. A ‸ in it sets the cursor."""
        self.text, self.version = marked.replace(CURSOR, ""), self.version + 1
        *above, line = marked.partition(CURSOR)[0].split("\n")
        self.cursor = types.Position(len(above), len(line.encode("utf-16-le")) // 2)
        self.client.diagnostics.pop(self.uri, None)
        if self.version == 1:
            item = types.TextDocumentItem(self.uri, "tpm", 1, self.text)
            self.client.text_document_did_open(types.DidOpenTextDocumentParams(item))
        else:
            identifier = types.VersionedTextDocumentIdentifier(self.version, self.uri)
            change = types.TextDocumentContentChangeWholeDocument(self.text)
            self.client.text_document_did_change(
                types.DidChangeTextDocumentParams(identifier, [change])
            )

    async def diagnostics(self, *codes):
        """Wait until the editor shows just these codes."""
        for _ in range(6000):
            shown = self.client.diagnostics.get(self.uri)
            if shown is not None and tuple(d.code for d in shown) == codes:
                return list(shown)
            await asyncio.sleep(0.01)
        raise AssertionError(f"expected {codes}, and the editor shows {shown}")

    async def ask(self, method, **params):
        """A request at the cursor."""
        method = f"textDocument/{method}"
        kind = types.METHOD_TO_TYPES[method][2]
        if "position" in kind.__annotations__:
            params["position"] = self.cursor
        request = kind(text_document=self.identifier, **params)
        return await asyncio.wait_for(self.client.protocol.send_request_async(method, request), 60)

    def offset(self, position):
        lines = self.text.split("\n")
        before = lines[position.line].encode("utf-16-le")[: 2 * position.character]
        above = sum(len(line) + 1 for line in lines[: position.line])
        return above + len(before.decode("utf-16-le"))

    def covered(self, where):
        return where.start.line, self.text[self.offset(where.start) : self.offset(where.end)]

    def edited(self, edits):
        text = self.text
        for edit in sorted(edits, key=lambda edit: edit.range.start, reverse=True):
            start, end = self.offset(edit.range.start), self.offset(edit.range.end)
            text = text[:start] + edit.new_text + text[end:]
        return text
