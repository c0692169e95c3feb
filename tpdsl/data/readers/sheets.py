"""A data file to the Grids that it might mean."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from tpdsl.data.faults import listing, refusal
from tpdsl.data.options import Context
from tpdsl.data.readers.decoding import decode, read_bytes
from tpdsl.data.readers.delimited import read_delimited
from tpdsl.data.readers.grid import Grid

_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_grids(path: Path, context: Context) -> Iterator[Grid]:
    """The sheets of a workbook, or a text file under each plausible separator."""
    content = read_bytes(path, context)
    if content.startswith(_WORKBOOK_STARTS):
        from tpdsl.data.readers.workbook import read_workbook

        return iter(read_workbook(content, str(path), context))
    return read_delimited(decode(content, str(path), context), str(path), context.limits)


def choose_sheet(name: str, grids: Sequence[Grid], context: Context) -> Grid:
    """Of the sheets that could hold `name`, the only one, or the one that is called so."""
    named = [grid for grid in grids if grid.sheet.strip().casefold() == name.casefold()]
    if named and len(grids) > 1:
        sheets = listing([grid.sheet for grid in grids])
        context.note(f"of the sheets {sheets}, which all fit, the one named like {name} is read")
    if named or len(grids) == 1:
        return (named or grids)[0]
    first = grids[0]
    message = f"{name} could be in the sheets {listing([g.sheet for g in grids])} of {first.name}"
    hint = f'choose one: from "…" (sheet = "{first.sheet}"), or --data {name}=FILE#{first.sheet}'
    raise refusal("ambiguous-sheet", message, hint)
