"""Runs the examples in the README and the manual, and follows their links.

A page runs top to bottom, in an empty folder with a copy of models/. Its fenced blocks:

    any language with title="NAME"   is written to that file
    console                          `$ ` starts a command; the lines under it are its standard
                                     error and output, where `...` matches anything; with no
                                     lines under it, it must print nothing;
                                     it exits with 0, or with N if it ends in `# exit N`
    python, pycon                    is run, or run as a doctest, in one namespace a page
    tpm                              has no syntax error
    any language with `norun`        is left alone
"""

import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from markdown_it import MarkdownIt

from tpdsl.language.faults import Faults
from tpdsl.language.parsing.parser import parse
from tpdsl.language.parsing.tokens import tokenize
from tpdsl.language.source import Source
from tpdsl.support.limits import Limits

ROOT = Path(__file__).parents[2]
MANUAL = sorted(ROOT.glob("docs/*.md"))
PAGES = [ROOT / "README.md", *MANUAL]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def tokens(page):
    return MarkdownIt().enable("table").parse(page.read_text(encoding="utf-8"))


@each_page
def test_examples(page, tmp_path, monkeypatch, invoke):
    shutil.copytree(ROOT / "models", tmp_path / "models")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    namespace = {"__name__": "__main__"}
    for block in tokens(page):
        if block.type == "fence" and "norun" not in block.info.split():
            run_block(
                block.info, block.content, f"{page.name}:{block.map[0] + 1}", namespace, invoke
            )


def run_block(info, text, where, namespace, invoke):
    language = info.partition(" ")[0]
    if title := re.search(r'title="([^"]+)"', info):
        Path(title[1]).parent.mkdir(parents=True, exist_ok=True)
        Path(title[1]).write_text(text, encoding="utf-8")
    elif language == "console":
        assert text.startswith("$ "), f"{where}: a console block starts with a command"
        for entry in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
            run_command(*re.split(r"(?<!\\)\n", entry, maxsplit=1), where, invoke)
    elif language == "python":
        exec(compile(text, where, "exec"), namespace)
    elif language == "pycon":
        test, report = doctest.DocTestParser().get_doctest(text, namespace, where, where, 0), []
        runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
        assert not runner.run(test, out=report.append, clear_globs=False).failed, "".join(report)
        namespace.update(test.globs)
    elif language == "tpm":
        faults = Faults(Source(text, where))
        parse(tokenize(text), faults, Limits())
        assert not faults.diagnostics, "\n".join(map(str, faults.diagnostics))


def run_command(command, expected, where, invoke):
    if command.startswith("tpdsl ") and not re.search("[|<>$]|--verbose", command):
        exit_code, out, err = invoke(command.removeprefix("tpdsl ").partition("  # ")[0])
    else:
        done = subprocess.run(
            ["bash", "-c", command], capture_output=True, encoding="utf-8", timeout=300
        )
        exit_code, out, err = done.returncode, done.stdout, done.stderr
    said = err + out
    code = re.search(r"# exit (\d+)$", command)
    assert exit_code == (int(code[1]) if code else 0), f"{where}: {command}\n{said}"
    pattern = ".*".join(map(re.escape, trimmed(expected).split("...")))
    matches = re.fullmatch(pattern, trimmed(said), re.DOTALL)
    assert matches, f"{where}: {command}\nprints\n{said}\nand not\n{expected}"


def trimmed(text):
    return "\n".join(line.rstrip() for line in text.strip("\n").splitlines())


def links(page):
    inline = (child for token in tokens(page) for child in token.children or ())
    return [link for child in inline if (link := child.attrGet("href") or child.attrGet("src"))]


def anchors(page):
    """As GitHub makes them from headings."""
    parsed = tokens(page)
    headings = [parsed[n + 1].content for n, t in enumerate(parsed) if t.type == "heading_open"]
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_links(page):
    for link in links(page):
        parts = urlsplit(link)
        if not parts.scheme:
            target = page.parent / unquote(parts.path) if parts.path else page
            assert target.exists(), link
            assert not parts.fragment or unquote(parts.fragment) in anchors(target), link


def test_the_readme_lists_every_page():
    assert {f"docs/{page.name}" for page in MANUAL} <= set(links(ROOT / "README.md"))


@pytest.mark.parametrize(
    ("info", "text"),
    [
        ("console", "$ echo a\nb\n"),
        ("console", "$ echo a\n"),
        ("console", "$ false\n"),
        ("console", "$ tpdsl --version\nnone\n"),
        ("pycon", ">>> 1\n2\n"),
        ("tpm", "set = (\n"),
    ],
)
def test_a_wrong_example_is_caught(info, text, invoke):
    with pytest.raises(AssertionError):
        run_block(info, text, "here", {}, invoke)
