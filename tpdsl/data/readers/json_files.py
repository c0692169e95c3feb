"""A JSON file to lists, Entries and plain values."""

import json
import re
from collections.abc import Iterator
from pathlib import Path

from tpdsl.data.faults import over_limit, refusal
from tpdsl.data.labelled.nested import Entries
from tpdsl.data.options import Context
from tpdsl.data.readers.decoding import decode, read_bytes
from tpdsl.language.source import Source
from tpdsl.support.diagnostics import Place

_HABITS = {
    "`": "remove the code fence around it",
    "/": "JSON has no comments: remove this one",
    "#": "JSON has no comments: remove this one",
    "'": 'JSON puts text in double quotes: "a"',
    "}": "remove the comma before this bracket",
    "]": "remove the comma before this bracket",
    "": "the file ends too early",
}
_JSON_NAME = re.compile(r"\.(?:json|jsonl|ndjson)(?:\.(?:gz|bz2|xz|zip))?$", re.IGNORECASE)
_NEXT_RECORD = re.compile(r"\s*\n\s*(?=\{)")
# A list or object takes the memory of about this many numbers.
_CONTAINER_CELLS = 4


def is_json(path: Path) -> bool:
    """Return whether its name says so, as in `jobs.json` and `jobs.jsonl.gz`."""
    return bool(_JSON_NAME.search(path.name))


def read_json(path: Path, context: Context) -> tuple[object, Source]:
    """Return the file's value and its text. The objects of JSON Lines become a list."""
    limits = context.limits
    text = decode(read_bytes(path, context), str(path), context)
    containers = text.count("[") + text.count("{") + text.count(":")
    if text.count(",") + text.count("\n") // 2 + _CONTAINER_CELLS * containers > limits.data_cells:
        raise over_limit(f"the number of values in {path}", "data_cells", limits)
    source = Source(text, str(path))
    decoder = json.JSONDecoder(
        object_pairs_hook=lambda pairs: Entries(pairs, keys_are_text=True), parse_float=_finite
    )
    try:
        value, end = decoder.raw_decode(text, len(text) - len(text.lstrip()))
        records = [value]
        while isinstance(value, Entries) and (gap := _NEXT_RECORD.match(text, end)):
            value, end = decoder.raw_decode(text, gap.end())
            records.append(value)
        if rest := text[end:].lstrip():
            raise json.JSONDecodeError("Extra data", text, len(text) - len(rest))
    except json.JSONDecodeError as error:
        hint = _HABITS.get(text[error.pos : error.pos + 1], "check its brackets, quotes and commas")
        message = f"this is not valid JSON: {error.msg.lower().removesuffix(' at')}"
        raise refusal("bad-json", message, hint, source.place(error.pos, error.pos + 1)) from None
    except RecursionError:
        raise over_limit(f"the nesting of {path}", "nesting", limits) from None
    except ValueError:
        raise over_limit(f"a number in {path}", "number", limits) from None
    has_lines = len(records) > 1 or {".jsonl", ".ndjson"} & set(map(str.lower, path.suffixes))
    return records if has_lines and isinstance(value, Entries) else value, source


def _finite(text: str) -> float:
    """Left alone, 1e999 would pass for infinity."""
    return max(-1e308, min(float(text), 1e308))


def named_values(path: Path, context: Context) -> Iterator[tuple[str, object, Place]]:
    """Each entry of a file that holds one object, with the place of its name."""
    content, source = read_json(path, context)
    if not isinstance(content, Entries):
        hint = 'write {"name": value, …}, or give this file to one name with --data NAME=FILE'
        raise refusal("bad-json", "this file is not one JSON object", hint, Place(str(path)))
    keys = _top_keys(source.text)
    seen = set()
    for (name, value), key in zip(content.pairs, keys, strict=False):
        place = source.place(*key.span(1))
        if name in seen:
            raise refusal("repeated-key", f"{name} is given twice", "keep one of them", place)
        seen.add(name)
        yield name, value, place


def _top_keys(text: str) -> Iterator[re.Match[str]]:
    depth = 0
    for token in re.finditer(r'("(?:[^"\\]|\\.)*+")(\s*:)?|[{}]', text):
        if not token[1]:
            depth += 1 if token[0] == "{" else -1
        elif token[2] and depth == 1:
            yield token
