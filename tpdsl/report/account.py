"""What `tpdsl data` prints: the account of a model's data, as text."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from tpdsl.data.faults import listing, show
from tpdsl.report.numbers import number
from tpdsl.support.text import printable

Entry = Mapping[str, Any]

_SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar", " ": "space"}
_MARKS = {".": "point", ",": "comma"}
_MOST_COLUMNS = 6
_ENDS = 5


def account_text(account: Entry, *, in_full: bool) -> str:
    """A random's elements are cut short unless `in_full`."""
    parts = [*map(_data, account["data"]), *(_random(r, in_full) for r in account["randoms"])]
    text = "\n\n".join("\n".join(map(printable, lines)) for lines in parts)
    return text or "The model has no outside data and no randoms."


def _data(entry: Entry) -> Iterator[str]:
    yield f"{entry['kind']} {entry['name']}" + (f", from {entry['file']}" if entry["file"] else "")
    span, dates = entry["row_span"], entry["dates"]
    count = entry.get("size") if entry["rows"] is None else entry["rows"]
    facts = {
        "sheet": entry["sheet"],
        "encoding": entry["encoding"],
        "separator": _SEPARATORS.get(entry["separator"], entry["separator"]),
        "decimal mark": _MARKS.get(entry["decimal"]),
        "header": entry["header_row"] and f"row {entry['header_row']}",
        "rows used": ("" if count is None else f"{count:,}")
        + (f", from row {span[0]} to row {span[1]}" if span else ""),
        "labels in": listing(entry["label_columns"] or ()),
        "columns used": listing(entry["columns"] or ()),
        "not used": listing(entry["unused_columns"] or ()),
        "dates": dates and _dates(dates, entry["date_order"]),
    }
    yield from _facts(facts, entry["decisions"])
    if entry.get("first_rows"):
        headings, hidden = entry["headings"][:_MOST_COLUMNS], entry["headings"][_MOST_COLUMNS:]
        rows = [
            [
                _label(row["index"]),
                *("" if v is None else show(v) for v in row["values"][:_MOST_COLUMNS]),
            ]
            for row in (*entry["first_rows"], *entry["last_rows"])
        ]
        if len(rows) < entry["size"]:
            rows.insert(len(entry["first_rows"]), ["…"])
        more = [f"and {len(hidden):,} more"] if hidden else []
        yield from _table([["", *map(str, headings), *more], *rows])


def _dates(ends: Sequence[Entry], order: str) -> str:
    spelt = (
        str(end["date"]) if end["label"] == end["date"] else f"{end['date']} ({show(end['label'])})"
        for end in ends
    )
    return " to ".join(spelt) + ("" if order == "plain" else f", read as {order}")


def _random(entry: Entry, in_full: bool) -> Iterator[str]:
    yield f"random {entry['name']}"
    count, elements = entry["observations"], entry["elements"]
    span = count and f"{count:,}, from {' to '.join(map(show, entry['observed']))}"
    yield from _facts({"observations": span}, entry["decisions"])
    is_cut = not in_full and len(elements) > 2 * _ENDS + 1
    rows = [
        [
            _label(e["index"]),
            *(x if isinstance(x, str) else number(x) for x in (e["mean"], e["sd"])),
        ]
        for e in (elements[:_ENDS] + elements[-_ENDS:] if is_cut else elements)
    ]
    if is_cut:
        rows.insert(_ENDS, ["…"])
    yield from _table([["", "mean", "sd"], *rows])
    if is_cut:
        yield f"  For all {len(elements):,}, give the name {entry['name']} after the model."


def _facts(facts: Mapping[str, object], decisions: Sequence[Entry]) -> Iterator[str]:
    lines = [(name, value) for name, value in facts.items() if value]
    for decision in decisions:
        where = f" (row {decision['line']})" if decision["line"] else ""
        lines.append(("in doubt" if decision["code"] else "decided", decision["message"] + where))
        lines += [("", f"hint: {decision['hint']}")] if decision["hint"] else []
    return (f"  {name:12}  {value}" for name, value in lines)


def _label(index: Sequence[object]) -> str:
    return ", ".join(map(show, index))


def _table(rows: list[list[str]]) -> Iterator[str]:
    rows = [list(map(printable, row)) for row in rows if any(row)]
    widths = [max(len(row[n]) for row in rows if n < len(row)) for n in range(max(map(len, rows)))]
    yield ""
    for label, *values in rows:
        cells = (value.rjust(width) for value, width in zip(values, widths[1:], strict=False))
        yield "  ".join(["", label.ljust(widths[0]), *cells]).rstrip()
