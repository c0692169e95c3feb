"""The exceptions that tpdsl raises."""

from __future__ import annotations

from typing import TYPE_CHECKING

from tpdsl.diagnostics import Diagnostic

if TYPE_CHECKING:
    from tpdsl.result import Result


class Error(Exception):
    """The root of every tpdsl exception."""


class InputError(Error):
    """A model, its data or an option is wrong. `diagnostics` holds every fault found."""

    def __init__(self, *diagnostics: Diagnostic) -> None:
        super().__init__(*diagnostics)
        self.diagnostics = diagnostics

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))


class SolverError(Error):
    """A solver is missing or failed. `result` holds what was found before, if anything."""

    result: Result | None = None


def bad_option(message: str, hint: str) -> InputError:
    return InputError(Diagnostic("bad-option", message, hint=hint))
