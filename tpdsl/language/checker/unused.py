"""Warnings for the names and the indices that nothing uses."""

from collections import defaultdict

from tpdsl.language import syntax
from tpdsl.language.checker.scope import Scope, Symbol
from tpdsl.language.faults import Faults
from tpdsl.language.syntax import Binding, Node
from tpdsl.language.vocabulary import UNNAMEABLE


def warn_of_unused(scope: Scope, faults: Faults) -> None:
    # A fault in a loop, such as a misspelt index, is reason enough for a name to go unused.
    for loop, symbols in scope.loops.items() if not faults.has_errors else ():
        _warn_of_idle_indices(loop, [s for s in symbols if s not in scope.shadowed], faults)
    for symbol in scope.symbols:
        name = symbol.name
        if symbol.uses or symbol.kind in ("index", *UNNAMEABLE) or name.text in scope.excused:
            continue
        if symbol.kind == "var":
            message = f"the variable `{name.text}` is in no constraint or objective"
            faults.report("unused-variable", name, message, "use or remove it", severity="warning")
        else:
            message = f"the {symbol.kind.replace('let', 'name')} `{name.text}` is never used"
            faults.report("unused-name", name, message, "use or remove it", severity="warning")


def _warn_of_idle_indices(loop: Node, symbols: list[Symbol], faults: Faults) -> None:
    """`symbols` are the index names of a declaration or a comprehension."""
    by_binding: dict[Node, list[Symbol]] = defaultdict(list)
    for symbol in symbols:
        by_binding[symbol.declaration].append(symbol)
    for binding, own in by_binding.items():
        assert isinstance(binding, Binding)
        name = own[0].name
        if any(s.uses for s in own) or all(s.name.text.startswith("_") for s in own):
            continue
        if effect := _effect(loop, binding, symbols):
            message = f"the index `{name.text}` is not used, so {effect}"
            hint = "use it, or if that is meant, call it `_`"
            faults.report("unused-index", name, message, hint, severity="warning")


def _effect(loop: Node, binding: Binding, symbols: list[Symbol]) -> str:
    """Return a clause on what the unused index leads to, or "" where it needs no warning."""
    match loop:
        case syntax.Comprehension(item=item) if not isinstance(item, syntax.Constant):
            return "every pass of its loop gives the same"
        case syntax.ConstraintDeclaration() if not binding.conditions:
            return "this constraint is the same for each of its members"
        case syntax.LetDeclaration():
            return "this is the same for each of its members"
        case syntax.OutputDeclaration():
            return "this output is the same for each of its members"
        case syntax.ParamDeclaration() if loop.value:
            # As in `gap[i in I, j in I] = at[i] - at[i]`.
            twins = (s for s in symbols if _source(s.declaration) == _source(binding) != "")
            return "this param does not depend on it" * any(len(s.uses) > 1 for s in twins)
    return ""


def _source(binding: Node) -> str:
    return getattr(getattr(binding, "source", None), "text", "")
