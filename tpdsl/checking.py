"""Every fault in a model and in whatever of its data is present, without solving."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from tpdsl.compiler.survey import Survey, survey
from tpdsl.diagnostics import Diagnostic, in_order
from tpdsl.language.analysis import analyse
from tpdsl.language.source import Source
from tpdsl.limits import Limits


def check(
    text: str,
    data: Mapping[str, object] | str | os.PathLike[str] | None = None,
    *,
    folder: str | os.PathLike[str] | None = None,
    limits: Limits | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    date_order: str | None = None,
) -> list[Diagnostic]:
    """The errors and warnings of a model's text. The arguments are those of `loads`.

    Data that is not given is no fault, and a file that is absent is a warning.
    """
    reading = {"decimal": decimal, "encoding": encoding, "date_order": date_order}
    return examine(
        Source(text), limits or Limits(), data, Path(folder or ""), **reading
    ).diagnostics


def examine(
    source: Source,
    limits: Limits,
    data: object = None,
    folder: Path | None = None,
    **reading: str | None,
) -> Survey:
    """The survey of a model's data, with the faults of its text among the diagnostics."""
    analysis = analyse(source, limits)
    found = survey(analysis, folder or Path(source.file).parent, limits, data, **reading)
    diagnostics = [*analysis.diagnostics, *found.diagnostics]
    return replace(found, diagnostics=in_order(diagnostics, source.file))
