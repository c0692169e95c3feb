"""From a command's data options to a loaded model."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tpdsl.cli import options
from tpdsl.cli.console import tell
from tpdsl.cli.repeats import warn_of_repeats
from tpdsl.support.errors import InputError

if TYPE_CHECKING:
    from tpdsl.api.model import Model
    from tpdsl.plans.reading import PlanFile
    from tpdsl.support.limits import Limits

Swept = tuple[str, list[object]]  # a name and its values
NAMED_FILE = re.compile(r"""\bfrom\s*(["'])([^\n]{1,4096}?)\1""")


@dataclass(frozen=True)
class Reading:
    """The options that say which data to read, and how."""

    settings: options.Settings = None
    data: options.Data = None
    decimal: options.Decimal = None
    encoding: options.Encoding = None
    date_order: options.DateOrder = None
    limits: options.LimitSettings = None

    def __post_init__(self) -> None:
        for flag, settings in (
            ("--set", self.settings),
            ("--data", self.data),
            ("--limit", self.limits),
        ):
            warn_of_repeats(flag, settings)

    def keywords(self) -> dict[str, Any]:
        """The same, as `tpdsl.load` takes them."""
        from tpdsl.data.arguments import read_arguments

        data, limits = read_arguments(
            self.settings or (), self.data or (), self.limits or (), encoding=self.encoding
        )
        spelling = {"decimal": self.decimal, "encoding": self.encoding}
        return {"data": data, "limits": limits, "date_order": self.date_order, **spelling}

    def load(
        self, path: str, warn: Callable[[str], None] = tell, swept: Swept | None = None
    ) -> Model:
        """A param that is swept need have no value of its own, so it gets the first."""
        from tpdsl.api.loading import load

        keywords = self.keywords()
        first = {swept[0]: swept[1][0]} if swept else {}
        warn_of_repeats("param", [*first, *(first.keys() & keywords["data"].keys())])
        try:
            model = load(path, **keywords | {"data": keywords["data"] | first})
        except InputError:
            with suppress(InputError):
                if first:  # if the fault is that value's, the sweep will say so
                    return load(path, **keywords)
            raise
        for warning in model.warnings:
            warn(str(warning))
        return model

    def plan(self, path: str, solution: int | None = None) -> PlanFile:
        from tpdsl.data.options import ReadingOptions
        from tpdsl.plans.reading import PlanFile

        spelling = ReadingOptions(None, self.decimal, self.encoding, self.date_order)
        return PlanFile(Path(path), spelling, chosen_limits(self.limits), solution)

    def files(self, model: str) -> list[str]:
        """Whatever could be the name of an input, known before anything is loaded."""
        from tpdsl.language.reading import read_model

        data = self.data or []
        files = [model, *data, *(entry.partition("=")[2] for entry in data)]
        if os.path.isfile(model):  # a pipe can be read only once
            text = read_model(model, chosen_limits(self.limits)).text
            named = (match[2].replace("\\", "/") for match in NAMED_FILE.finditer(text))
            files += [os.path.join(os.path.dirname(model), name) for name in named]
        return files


def chosen_limits(settings: list[str] | None) -> Limits:
    from tpdsl.data.arguments import read_arguments

    return read_arguments(limits=settings or ())[1]
