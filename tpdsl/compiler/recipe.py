"""A model's text with its data, which can be grounded again when some of that data changes."""

from __future__ import annotations

import gc
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Protocol

from tpdsl.answer.description import Description
from tpdsl.compiler.grounding import Grounding
from tpdsl.compiler.memory import Memory
from tpdsl.compiler.outline import declarations
from tpdsl.data.given import Given, given_by_name
from tpdsl.data.options import Context
from tpdsl.language.analysis import Analysis
from tpdsl.problem.problem import Problem
from tpdsl.problem.sparse import Ints
from tpdsl.support.diagnostics import Diagnostic, Place
from tpdsl.support.errors import InputError

LONGEST_KEPT = 100_000  # characters of a model that its answers keep


class Recipe(Protocol):
    def compiled(self, data: object) -> tuple[Problem, tuple[Diagnostic, ...], Recipe]:
        """With `data` in place of what it had: the Problem, the warnings and the new recipe."""

    def place_of(self, name: str) -> Place | None:
        """Return where the param that data of this name is for is declared, if in a file."""

    def description(self) -> Description:
        """Return what there is to say of the model's source and of the data that it was given."""


def no_effect(name: str, place: Place | None) -> Diagnostic:
    """Return the warning for other data that leaves the Problem as it was."""
    message = f"changing {name} changes nothing in the model"
    hint = (
        "check what reads it: a value that was computed from it once, or is given, stays as it is"
    )
    return Diagnostic("no-effect", message, place, hint, "warning")


@contextmanager
def without_collection() -> Iterator[None]:
    """Loading makes millions of objects and frees few, so searching them for cycles is waste."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@dataclass(frozen=True)
class TextRecipe:
    analysis: Analysis
    folder: Path
    context: Context
    given: Mapping[str, Given] = field(default_factory=dict)
    memory: Memory = field(default_factory=Memory)
    warnings: tuple[Diagnostic, ...] = ()

    def place_of(self, name: str) -> Place | None:
        node = declarations(self.analysis).get(re.split(r"[.\[]", name)[0].strip())
        return self.analysis.source.place(node.name.start, node.name.end) if node else None

    def description(self) -> Description:
        source = self.analysis.source
        file = "" if source.file.startswith("<") else Path(source.file).name
        text = source.text if len(source.text) <= LONGEST_KEPT else ""
        return Description(file, text, {name: str(value) for name, value in self.given.items()})

    @without_collection()
    def compiled(self, data: object) -> tuple[Problem, tuple[Diagnostic, ...], TextRecipe]:
        analysis, context = self.analysis, self.context
        errors = [found for found in analysis.diagnostics if found.severity == "error"]
        try:
            new = given_by_name(data, context)
        except InputError as error:
            raise InputError(*errors, *error.diagnostics) from None
        given = {name: value for name, value in self.given.items() if name not in new} | new
        memory = self.memory.without(new)
        grounding = Grounding(
            analysis, self.folder, given, context, wants_problem=True, memory=memory
        )
        # A warning about data often tells the cause of an error, so it goes with them.
        if errors or grounding.has_errors:
            raise InputError(*errors, *grounding.diagnostics)
        standing = {d.message for d in context.record.decisions if d.name in memory.recalled}
        kept = (warning for warning in self.warnings if warning.message in standing)
        warnings = tuple(dict.fromkeys([*analysis.diagnostics, *kept, *grounding.diagnostics]))
        recipe = replace(self, given=given, memory=memory, warnings=warnings)
        regrounded = recipe._without if grounding.means.rests_on_samples else None
        return grounding.assembly.problem(regrounded), warnings, recipe

    def _without(self, held_out: dict[int, Ints]) -> Problem:
        """Ground a fold anew, so that no `mean(…)` in it has seen the rows that it leaves out."""
        arguments = self.analysis, self.folder, self.given, self.context
        memory = self.memory.without(())
        grounding = Grounding(*arguments, wants_problem=True, memory=memory, held_out=held_out)
        if grounding.has_errors:
            raise InputError(*grounding.diagnostics)
        fold = grounding.assembly.problem(None)
        return replace(fold, outputs=(), sources=(), sampling=None, risks=None)
