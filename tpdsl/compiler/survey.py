"""What a model's data shows, for checking and for editors."""

from dataclasses import dataclass, replace
from pathlib import Path

from tpdsl.compiler.grounding import Grounding
from tpdsl.data.given import given_by_name
from tpdsl.data.labels import LabelSet
from tpdsl.data.options import Context, Options
from tpdsl.data.params import Table
from tpdsl.diagnostics import Diagnostic
from tpdsl.errors import InputError
from tpdsl.language.analysis import Analysis
from tpdsl.limits import Limits


@dataclass(frozen=True)
class Survey:
    """The faults, the size of each name, and the columns of each table."""

    diagnostics: list[Diagnostic]
    sizes: dict[str, int]
    columns: dict[str, list[str]]


def survey(
    analysis: Analysis,
    folder: Path,
    limits: Limits,
    data: object = None,
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    date_order: str | None = None,
) -> Survey:
    """Ground as far as the data goes. Absent data is no fault, and an absent file a warning."""
    try:
        context = Context(Options(None, decimal, encoding, date_order), limits)
        grounding = Grounding(
            analysis, folder, given_by_name(data, context), context, wants_problem=False
        )
    except InputError as error:
        return Survey(list(error.diagnostics), {}, {})
    diagnostics = [
        replace(found, severity="warning") if found.code == "missing-file" else found
        for found in grounding.diagnostics
        if found.code != "missing-data"
    ]
    sizes, columns = {}, {}
    for name, symbol in grounding.symbols.items():
        if isinstance(symbol, Table):
            sizes[name], columns[name] = len(symbol.keys), symbol.headers
        else:
            sizes[name] = len(symbol) if isinstance(symbol, LabelSet) else symbol.index.size
    return Survey(diagnostics, sizes, columns)
