"""One function for each rule of the grammar that makes a node, under the rule's name."""

import math
import re
import unicodedata
from typing import Any

from tpdsl.language import syntax
from tpdsl.language.parsing.tokens import Token
from tpdsl.language.syntax import Binding, Collection, Comprehension, Expression, Name

Parts = list[Any]
_CONSTANTS = {"true": True, "false": False, "inf": math.inf}


def name(start: int, end: int, parts: Parts) -> Name:
    return Name(start, end, unicodedata.normalize("NFC", parts[0].text))


def string(start: int, end: int, parts: Parts) -> syntax.Constant:
    """A backslash escapes only a quote or itself, so that "data\\new.csv" means what it shows."""
    return syntax.Constant(start, end, re.sub(r"""\\(["'\\])""", r"\1", parts[0].text[1:-1]))


def header(start: int, end: int, parts: Parts) -> Name:
    if parts[0].kind == "STRING":
        return Name(start, end, str(string(start, end, parts).value))
    return name(start, end, parts)


def number(start: int, end: int, parts: Parts) -> syntax.Constant:
    digits = parts[0].text.replace("_", "")
    is_integer = digits.isdigit() and len(digits) < 309  # what a float could hold
    return syntax.Constant(start, end, int(digits) if is_integer else float(digits))


def named_constant(start: int, end: int, parts: Parts) -> syntax.Constant:
    return syntax.Constant(start, end, _CONSTANTS[parts[0].text])


def column(start: int, end: int, parts: Parts) -> syntax.Column:
    return syntax.Column(start, end, *parts)


def subscript(start: int, end: int, parts: Parts) -> syntax.Subscript:
    return syntax.Subscript(start, end, parts[0], parts[1:])


def unary(start: int, end: int, parts: Parts) -> syntax.Unary:
    return syntax.Unary(start, end, parts[0].text, parts[1])


def power(start: int, end: int, parts: Parts) -> syntax.Power:
    return syntax.Power(start, end, *parts)


def chain(start: int, end: int, parts: Parts) -> syntax.Chain:
    return syntax.Chain(start, end, parts[::2], [token.text for token in parts[1::2]])


def comparison(start: int, end: int, parts: Parts) -> syntax.Comparison:
    operands: list[Expression] = []
    operators: list[str] = []
    for part in parts:
        if not isinstance(part, Token):
            operands.append(part)
        elif len(operators) == len(operands):
            operators[-1] = "not in"
        else:
            operators.append(part.kind)
    return syntax.Comparison(start, end, operands, operators)


def number_range(start: int, end: int, parts: Parts) -> syntax.Range:
    return syntax.Range(start, end, *parts)


def conditional(start: int, end: int, parts: Parts) -> syntax.Conditional:
    return syntax.Conditional(start, end, *parts)


def tuple_literal(start: int, end: int, parts: Parts) -> Collection:
    return Collection(start, end, "tuple", parts)


def list_literal(start: int, end: int, parts: Parts) -> Collection:
    return Collection(start, end, "list", parts)


def set_literal(start: int, end: int, parts: Parts) -> Collection:
    return Collection(start, end, "set", parts)


def dictionary(start: int, end: int, parts: Parts) -> syntax.Dictionary:
    return syntax.Dictionary(start, end, list(zip(parts[::2], parts[1::2], strict=True)))


def loop(start: int, end: int, parts: Parts) -> Binding:
    word_in = next(k for k, part in enumerate(parts) if isinstance(part, Token))
    return Binding(start, end, parts[:word_in], parts[word_in + 1], parts[word_in + 2 :])


def generator(start: int, end: int, parts: Parts) -> Comprehension:
    return Comprehension(start, end, "generator", parts[0], parts[1:])


def list_comprehension(start: int, end: int, parts: Parts) -> Comprehension:
    return Comprehension(start, end, "list", parts[0].item, parts[0].bindings)


def set_comprehension(start: int, end: int, parts: Parts) -> Comprehension:
    return Comprehension(start, end, "set", parts[0].item, parts[0].bindings)


def keyword(start: int, end: int, parts: Parts) -> syntax.Keyword:
    return syntax.Keyword(start, end, *parts)


def call(start: int, end: int, parts: Parts) -> syntax.Call:
    function, *inside = parts
    return syntax.Call(start, end, function, _all(Expression, inside), _all(syntax.Keyword, inside))


def index_part(start: int, end: int, parts: Parts) -> Binding:
    head, *conditions = parts
    if isinstance(head, syntax.Comparison) and head.operators == ["in"]:
        names = _pattern(head.operands[0])
        if names:
            return Binding(start, end, names, head.operands[1], conditions)
    return Binding(start, end, [], head, conditions)


def data_file(start: int, end: int, parts: Parts) -> syntax.DataFile:
    return syntax.DataFile(start, end, parts[0], parts[1:])


def set_declaration(start: int, end: int, parts: Parts) -> syntax.SetDeclaration:
    return syntax.SetDeclaration(start, end, parts[0], _first(Expression, parts[1:]))


def table_declaration(start: int, end: int, parts: Parts) -> syntax.TableDeclaration:
    keys, file = _all(Name, parts[1:]), _first(syntax.DataFile, parts)
    return syntax.TableDeclaration(start, end, parts[0], keys, file)


def param_declaration(start: int, end: int, parts: Parts) -> syntax.ParamDeclaration:
    value, file = _first(Expression, parts[1:]), _first(syntax.DataFile, parts)
    return syntax.ParamDeclaration(start, end, parts[0], _all(Binding, parts), value, file)


def random_declaration(start: int, end: int, parts: Parts) -> syntax.RandomDeclaration:
    return syntax.RandomDeclaration(start, end, parts[0], parts[1:-1], parts[-1])


def var_declaration(start: int, end: int, parts: Parts) -> syntax.VarDeclaration:
    domain, bounds = _first(Token, parts).text, _first(syntax.Range, parts)
    return syntax.VarDeclaration(start, end, parts[0], _all(Binding, parts), domain, bounds)


def let_declaration(start: int, end: int, parts: Parts) -> syntax.LetDeclaration:
    return syntax.LetDeclaration(start, end, parts[0], parts[1:-1], parts[-1])


def constraint_declaration(start: int, end: int, parts: Parts) -> syntax.ConstraintDeclaration:
    return syntax.ConstraintDeclaration(start, end, parts[0], parts[1:-1], parts[-1])


def output_declaration(start: int, end: int, parts: Parts) -> syntax.OutputDeclaration:
    return syntax.OutputDeclaration(start, end, parts[0], parts[1:-1], parts[-1])


def objective(start: int, end: int, parts: Parts) -> syntax.Objective:
    return syntax.Objective(start, end, parts[0].text, parts[1])


def _all(kind: type, parts: Parts) -> Parts:
    return [part for part in parts if isinstance(part, kind)]


def _first(kind: type, parts: Parts) -> Any:
    return next((part for part in parts if isinstance(part, kind)), None)


def _pattern(target: Expression) -> list[Name]:
    """The names in `i` or `(i, (j, k))`; none if it holds anything else."""
    names, pending = [], [target]
    while pending:
        node = pending.pop()
        if isinstance(node, Name):
            names.append(node)
        elif isinstance(node, Collection) and node.kind == "tuple":
            pending += reversed(node.items)
        else:
            return []
    return names
