"""Check a model's statements in order, and then the model as a whole."""

from tpdsl.language import syntax
from tpdsl.language.checker import collections, conditions, operators, references
from tpdsl.language.checker.calls import call, named_arguments
from tpdsl.language.checker.constraints import constraint_body
from tpdsl.language.checker.demands import Checker, Rules
from tpdsl.language.checker.indexed_values import distribution, indexed_value
from tpdsl.language.checker.scope import Kind, Scope, Symbol
from tpdsl.language.checker.unused import warn_of_unused
from tpdsl.language.checker.values import (
    CONDITION,
    DATUM,
    NUMBER,
    NUMERIC,
    SINGLE,
    TEXT,
    UNKNOWN,
    Value,
    Width,
)
from tpdsl.language.faults import Faults, Stretch
from tpdsl.language.parsing.parser import Broken
from tpdsl.language.parsing.sizes import report_nesting
from tpdsl.language.syntax import Declaration, Objective, Statement
from tpdsl.language.vocabulary import UNNAMEABLE

_CONSTANTS: dict[type, Value] = {str: TEXT, bool: CONDITION}
_RULES: Rules = {
    syntax.Constant: lambda _, node: _CONSTANTS.get(type(node.value), NUMBER),
    syntax.Name: references.name,
    syntax.Column: references.column,
    syntax.Subscript: references.subscript,
    syntax.Unary: operators.unary,
    syntax.Chain: operators.chain,
    syntax.Power: operators.power,
    syntax.Comparison: conditions.comparison,
    syntax.Range: operators.number_range,
    syntax.Conditional: operators.conditional,
    syntax.Collection: collections.collection,
    syntax.Dictionary: collections.dictionary,
    syntax.Comprehension: collections.comprehension,
    syntax.Call: call,
}
_KINDS: dict[type, Kind] = {
    syntax.SetDeclaration: "set",
    syntax.TableDeclaration: "table",
    syntax.ParamDeclaration: "param",
    syntax.RandomDeclaration: "random",
    syntax.VarDeclaration: "var",
    syntax.LetDeclaration: "let",
    syntax.ConstraintDeclaration: "constraint",
    syntax.OutputDeclaration: "output",
}


def check_model(parsed: list[Statement | Broken], faults: Faults) -> Scope:
    """Report every fault that shows without data, and return the names found."""
    declared = {
        statement.name.text: statement.name
        for statement in reversed(parsed)
        if isinstance(statement, Declaration) and _KINDS[type(statement)] not in UNNAMEABLE
    }
    scope = Scope(faults, declared)
    check = Checker(_RULES, scope, faults)
    check.has_chances = any(map(_may_be_a_chance, parsed))
    for statement in parsed:
        scope.next_statement()
        if isinstance(statement, Broken):
            scope.trusted.update(statement.declared())
            scope.excused.update(token.text for token in statement.tokens)
            continue
        try:
            _statement(check, statement)
        except RecursionError:  # the limit on nesting was raised past what Python allows
            report_nesting(statement, faults, "what can be read")
            return scope
    if _has_one_objective(parsed, faults):
        warn_of_unused(scope, faults)
    return scope


def _may_be_a_chance(statement: Statement | Broken) -> bool:
    if isinstance(statement, Broken):
        words = [token.text for token in statement.tokens]
        return "prob" in words or ("sd" in words and words[0] == "constraint")
    if not isinstance(statement, syntax.ConstraintDeclaration):
        return False
    parts = statement.body, *statement.body.children()
    return any(syntax.is_call(part, "prob", "sd") for part in parts)


def _statement(check: Checker, statement: Statement) -> None:
    if isinstance(statement, Declaration):
        with check.scope.loop(statement):
            value = _declared_value(check, statement)
        check.scope.declare(Symbol(_KINDS[type(statement)], statement.name, statement, value))
    elif isinstance(statement, Objective):
        value = check.number(statement.value)
        if value is not UNKNOWN and not (value.random or check.has_chances):
            check.faults.report(
                "no-random",
                Stretch(statement.start, statement.start + len(statement.sense)),
                "the objective holds no random, so every solution is certain",
                "declare the uncertain costs with `random`, and use them here",
                severity="warning",
            )


def _declared_value(check: Checker, node: Declaration) -> Value:
    if isinstance(node, syntax.SetDeclaration):
        if node.value is None:
            return Value("set", (node.name.text,))
        return Value("set", check.need(node.value, ("set",), "a set").width)
    if isinstance(node, syntax.TableDeclaration):
        _table(check, node)
        return Value("set", ("",) * len(node.keys))
    assert isinstance(node, syntax.IndexedDeclaration)
    index = collections.bind(check, node.index)
    element = NUMBER
    if isinstance(node, syntax.ParamDeclaration):
        element = _param(check, node, index)
    elif isinstance(node, syntax.RandomDeclaration):
        distribution(check, node.distribution, index)
        element = Value("number", random=node)
    elif isinstance(node, syntax.VarDeclaration):
        _bounds(check, node)
        is_binary = node.domain == "binary"
        amount = None if is_binary else node
        element = Value("number", variable=node, amount=amount, is_condition=is_binary)
    elif isinstance(node, syntax.LetDeclaration):
        element = _let(check, node.body)
    elif isinstance(node, syntax.ConstraintDeclaration):
        constraint_body(check, node.body)
    elif isinstance(node, syntax.OutputDeclaration):
        check.number(node.body)
    return Value("whole", index, element) if node.index else element


def _let(check: Checker, body: syntax.Expression) -> Value:
    value = check.any(body)
    if value.shape == "set":
        message = f"{check.quote(body)} is a set, where an expression is needed"
        return check.fail("wrong-kind", body, message, "name a set with `set`")
    return value if value.shape in SINGLE else check.misfit(body, value, "a number")


def _table(check: Checker, node: syntax.TableDeclaration) -> None:
    seen = set()
    for key in node.keys:
        if key.text in seen:
            check.fail("duplicate-name", key, f"the key {check.quote(key)} is repeated", "drop one")
        seen.add(key.text)
    _file_options(check, node.file)


def _param(check: Checker, node: syntax.ParamDeclaration, index: Width) -> Value:
    if node.value:
        return indexed_value(check, node.value, index, "a param's value", numeric=False)
    _file_options(check, node.file)
    if node.file and not node.index:
        hint = f"write `{node.name.text}[Rows, Columns]`, or use `table` for named columns"
        return check.fail("wrong-arity", node.name, "a param from a file needs an index", hint)
    return DATUM


def _file_options(check: Checker, file: syntax.DataFile | None) -> None:
    for value in named_arguments(check, file.options if file else [], "from").values():
        check.data(value, SINGLE, "an option's value")


def _bounds(check: Checker, node: syntax.VarDeclaration) -> None:
    if node.bounds is None:
        return
    for bound in (node.bounds.low, node.bounds.high):
        check.data(bound, NUMERIC, "a bound")
    if node.domain == "binary":
        hint = f"remove them, or write `integer in {check.quote(node.bounds)[1:]}"
        check.fail("wrong-kind", node.bounds, "a binary variable takes no bounds", hint)


def _has_one_objective(parsed: list[Statement | Broken], faults: Faults) -> bool:
    objectives = [statement for statement in parsed if isinstance(statement, Objective)]
    for extra in objectives[1:]:
        line, _ = faults.source.position(objectives[0].start)
        message = f"there is already an objective, on line {line}"
        hint = "keep one, and turn the other into a constraint or add it to the first"
        faults.report("second-objective", extra, message, hint)
    if objectives or any(isinstance(s, Broken) and s.may_be_objective() for s in parsed):
        return True
    end = len(faults.source.text.rstrip())
    hint = "end it with `minimize …` or `maximize …`"
    faults.report("no-objective", Stretch(end, end), "the model has no objective", hint)
    return False
