"""Grounding a model statement by statement, going on past each fault to find the others."""

from __future__ import annotations

import weakref
from array import array
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from tpdsl.compiler.expressions.budget import VALUE_STEPS, Budget
from tpdsl.compiler.expressions.contents import contents
from tpdsl.compiler.expressions.rules import RULES
from tpdsl.compiler.expressions.scope import Ground, Scope, Symbol, Unknowns
from tpdsl.compiler.means import Means
from tpdsl.compiler.memory import Memory
from tpdsl.compiler.outline import declarations, params_by_set, unsound_statements
from tpdsl.compiler.sources import (
    MOST_FAULTS,
    DataDeclaration,
    Sources,
    Surroundings,
    missing_data,
)
from tpdsl.compiler.statements.chances import Chances, SdLimits, event_and_level
from tpdsl.compiler.statements.elements import Elements, headings_of
from tpdsl.compiler.statements.graphs import Network
from tpdsl.compiler.statements.joints import JointChances
from tpdsl.compiler.statements.lets import let_of
from tpdsl.compiler.statements.objective import CostTerms
from tpdsl.compiler.statements.randoms import Randoms
from tpdsl.compiler.statements.rules import Rules, condition_of, domains_of
from tpdsl.compiler.statements.sums import Comparisons, OutputTerms, Sums
from tpdsl.compiler.statements.variables import Variables
from tpdsl.data.dates.calendar import Calendar
from tpdsl.data.faults import over_limit, placed, refusal
from tpdsl.data.given import Given
from tpdsl.data.labelled.labels import Index, LabelSet, Member
from tpdsl.data.labelled.params import Param, Table
from tpdsl.data.labelled.shapes import Shape
from tpdsl.data.options import Context
from tpdsl.language import syntax
from tpdsl.language.analysis import Analysis
from tpdsl.language.syntax import Declaration, Statement
from tpdsl.language.vocabulary import GRAPHS
from tpdsl.logic.table import HelperTable
from tpdsl.problem.logic.helpers import OBJECTIVE, Origin
from tpdsl.support.diagnostics import Diagnostic, Place
from tpdsl.support.errors import InputError

if TYPE_CHECKING:
    from tpdsl.compiler.assembly.assembly import Assembly
    from tpdsl.problem.sparse import Ints


GroundStatement = (
    Variables | Randoms | Comparisons | JointChances | Rules | Network | OutputTerms | CostTerms
)


class _Unavailable(Exception):
    """A statement needs a name whose own fault is already reported."""


class Grounding:
    """Grounds whatever of an Analysis is free of errors. `diagnostics` are the faults it adds."""

    assembly: Assembly  # there if the Problem is wanted

    def __init__(
        self,
        analysis: Analysis,
        folder: Path,
        given: Mapping[str, Given],
        context: Context,
        *,
        wants_problem: bool,
        memory: Memory | None = None,
        held_out: Mapping[int, Ints] | None = None,
    ) -> None:
        self.symbols: dict[str, Symbol] = {}
        self._sources = Sources(analysis.statements, given, folder, context, memory)
        self._analysis = analysis
        self._context = context
        self._budget = Budget(context.limits)
        # Only weakly, so that no cycle keeps the data in memory once the Problem is made.
        weak = weakref.proxy(self)
        self.calendar = Calendar(context)
        known = partial(_is_known, self.symbols)
        self.means = Means(Surroundings(self._sources.context_of, known), held_out or {})
        self._ground = Ground(
            analysis.source,
            context.limits,
            self._budget,
            lambda name: weak._resolve(name),
            RULES,
            context,
            self.calendar,
            self.symbols,
            HelperTable(),
            self.means,
        )
        self._declarations = declarations(analysis)
        self._params_over = params_by_set(analysis)
        self._begun = unsound_statements(analysis)
        self._under_way: set[Statement] = set()
        self._found: dict[Statement, list[Diagnostic]] = {node: [] for node in analysis.statements}
        self._grounded: dict[Statement, GroundStatement] = {}
        self._domains: dict[Statement, Rules] = {}
        self._failures = 0
        self._counts = {"var": 0, "random": 0}

        for node in analysis.statements:
            self._run(node)
        if (
            wants_problem
            or self._ground.table.helpers
            or not all(statement.is_plainly_sound() for statement in self._grounded.values())
        ):
            self._assemble()
        self._budget.paces.clear()
        self.means.forget()
        # A name may be missing only because its statement could not be read.
        found = [] if analysis.has_errors else self._sources.strays(self._declarations)
        found += [w for value in given.values() if value.record for w in value.record.warnings()]
        self.diagnostics = list(dict.fromkeys(chain(found, *self._found.values())))
        if not (analysis.has_errors or self.has_errors or self._counts["var"]):
            self.diagnostics.append(self._no_variables())

    @property
    def has_errors(self) -> bool:
        return any(found.severity == "error" for found in self.diagnostics)

    def _no_variables(self) -> Diagnostic:
        statements = self._analysis.statements
        first = next((node for node in statements if isinstance(node, syntax.VarDeclaration)), None)
        hint = "its index is empty: check the data" if first else "declare one with `var`"
        message = "the model has no variables, so there is nothing to choose"
        return Diagnostic("no-variables", message, self._place(first or statements[-1]), hint)

    def _assemble(self) -> None:
        from tpdsl.compiler.assembly.assembly import Assembly
        from tpdsl.compiler.assembly.helpers import Helpers

        sums = [s for s in self._grounded.values() if isinstance(s, Sums | CostTerms)]
        solved = [s.terms for s in sums if not isinstance(s, OutputTerms)]
        reported = [s.terms for s in sums if isinstance(s, OutputTerms)]
        helpers = Helpers(self._ground.table, solved, reported)
        self.assembly = Assembly(helpers, self.means.distribution)
        del sums, solved, reported  # so that each statement's terms are freed once it is added
        has_every_random, missing = True, {n for n in self._analysis.statements if _is_a_part(n)}
        for node in sorted(self._grounded, key=lambda node: isinstance(node, syntax.Objective)):
            statement, is_added = self._grounded.pop(node), False
            if self._budget.is_exhausted or (
                isinstance(statement, CostTerms) and not has_every_random
            ):
                return
            if isinstance(statement, Chances | JointChances | OutputTerms) and not has_every_random:
                continue
            with self._recording(node):
                for rules in self._domains.values() if isinstance(statement, CostTerms) else ():
                    self.assembly.add(rules)
                self.assembly.add(statement)
                is_added = True
            has_every_random &= is_added or not isinstance(statement, Randoms)
            if is_added:
                missing.remove(node)
            # A constraint that is missing might have bounded what now looks unbounded.
            if isinstance(statement, CostTerms) and not (missing or self._analysis.has_errors):
                with self._recording(node):
                    self.assembly.check_bounded()

    def _resolve(self, name: syntax.Name) -> Symbol:
        node = self._declarations.get(name.text)
        if node is None or node.end > name.start:
            raise _Unavailable
        if name.text not in self.symbols:
            if node in self._under_way:
                message = f"{name.text} has no members yet: they come from data that needs them"
                raise refusal("missing-data", message, f"give {name.text} its members")
            self._run(node)
        if name.text not in self.symbols:
            raise _Unavailable
        return self.symbols[name.text]

    def _run(self, node: Statement) -> None:
        if node in self._begun or self._budget.is_exhausted or self._failures >= MOST_FAULTS:
            return
        self._begun.add(node)
        self._budget.paces.clear()
        with self._recording(node):
            scope, table = Scope(self._ground), self._ground.table
            name = node.name.text if isinstance(node, Declaration) else OBJECTIVE
            if not isinstance(node, DataDeclaration):  # which may be run amid another statement
                table.origin = Origin(name, self._place(node))
            symbol = self._statement(scope, node)
            if scope.domains:
                self._domains[node] = domains_of(scope, table.origin)
            if symbol is not None and isinstance(node, DataDeclaration):
                symbol = self._sources.amended(node, symbol)
            if symbol is not None and isinstance(node, Declaration):
                self.symbols[node.name.text] = symbol
            if symbol is not None and isinstance(node, DataDeclaration):
                self._sources.add_dates(node, symbol, self.calendar)

    @contextmanager
    def _recording(self, node: Statement) -> Iterator[None]:
        errors: tuple[Diagnostic, ...] = ()
        self._under_way.add(node)
        try:
            yield
        except InputError as error:
            errors = error.diagnostics
            self._failures += errors[0].code != "missing-data"
        except RecursionError:
            errors = over_limit(
                "the depth of this statement", "nesting", self._ground.limits
            ).diagnostics
        except _Unavailable:
            pass
        self._under_way.remove(node)
        warnings = self._context.record.new_warnings()
        self._found[node] += placed([*warnings, *errors], self._place(node))

    def _place(self, node: Statement) -> Place:
        """Where a statement is named."""
        named = node.name if isinstance(node, Declaration) else node
        return self._analysis.source.place(named.start, named.end)

    def _statement(self, scope: Scope, node: Statement) -> Symbol | None:
        match node:
            case syntax.SetDeclaration():
                return self._set(scope, node)
            case syntax.TableDeclaration():
                return self._table(scope, node)
            case syntax.ParamDeclaration():
                return self._param(scope, node)
            case syntax.VarDeclaration():
                variables = Variables(Elements(scope, node), node)
                are_integer = array("b", [variables.is_integer]) * len(variables.lower)
                scope.table.add_variables(variables.lower, variables.upper, are_integer)
                return self._unknowns("var", node, variables)
            case syntax.RandomDeclaration():
                randoms = Randoms(Elements(scope, node), node.distribution)
                self.means.add(randoms, self._counts["random"])
                return self._unknowns("random", node, randoms)
            case syntax.LetDeclaration():
                elements = Elements(scope, node)
                if contents(scope, node.body):
                    return let_of(scope, elements, node.body)
                return replace(elements.fill(node.body, elements.name, "value"), name=elements.name)
            case syntax.ConstraintDeclaration():
                self._grounded[node] = _constraint(Elements(scope, node), node.body)
            case syntax.OutputDeclaration():
                self._grounded[node] = OutputTerms(Elements(scope, node), node.body)
            case syntax.Objective():
                self._grounded[node] = CostTerms(scope, node)
        return None

    def _unknowns(
        self, kind: Literal["var", "random"], node: Statement, statement: Variables | Randoms
    ) -> Unknowns:
        self._grounded[node] = statement
        unknowns = Unknowns(
            kind, statement.elements.name, statement.elements.index, self._counts[kind]
        )
        self._counts[kind] += unknowns.index.size
        return unknowns

    def _set(self, scope: Scope, node: syntax.SetDeclaration) -> LabelSet | None:
        if given := self._sources.given(node):
            members = self._sources.read_set(scope, node, given)
        elif node.value:
            members = scope.evaluate(node.value)
        else:
            self._run(self._filler(node))
            return None
        self._budget.keep(members)
        return members

    def _filler(self, node: syntax.SetDeclaration) -> Statement:
        """The first param whose data has labels for a set that has no value."""
        for param in self._params_over.get(node.name.text, ()):
            if param.start > node.start and node.name.text in self._open_sets(param):
                return param
        if self._analysis.has_errors:
            raise _Unavailable  # the param may be in a statement that could not be read
        raise missing_data(node)

    def _open_sets(self, node: syntax.ParamDeclaration) -> set[str]:
        """The sets without members that the labels of a param's data would fill."""
        given = self._sources.given(node)
        has_labels = given.has_labels if given else isinstance(node.value, syntax.Dictionary)
        if not has_labels or any(binding.conditions for binding in node.index):
            return set()
        names = [b.source.text for b in node.index if isinstance(b.source, syntax.Name)]
        return {
            name
            for name in names
            if isinstance(declared := self._declarations.get(name), syntax.SetDeclaration)
            and not (declared.value or self._sources.given(declared) or name in self.symbols)
            and (declared in self._under_way or declared not in self._begun)
        }

    def _table(self, scope: Scope, node: syntax.TableDeclaration) -> Table:
        given = self._sources.given(node)
        if not given:
            raise missing_data(node)
        table = self._sources.read_table(scope, node, given)
        self._budget.spend(VALUE_STEPS * len(table.keys))
        return table

    def _param(self, scope: Scope, node: syntax.ParamDeclaration) -> Param:
        name, given = node.name.text, self._sources.given(node)
        if open_sets := self._open_sets(node):
            self._begun.update(self._declarations[set_name] for set_name in open_sets)
            axes = [_axis(scope, binding.source, open_sets) for binding in node.index]
            shape = Shape(axes, headings_of(node.index, axes))
            if not given:
                assert node.value
                given = Given(scope.evaluate(node.value))
        elif given:
            elements = Elements(scope, node)
            shape = Shape(elements.index.axes, elements.headings)
        elif node.value:
            return replace(Elements(scope, node).fill(node.value, name, "value"), name=name)
        else:
            raise missing_data(node)
        param = self._sources.read_param(scope, node, shape, given)
        self.symbols |= shape.filled
        return param


def _constraint(elements: Elements, body: syntax.Expression) -> GroundStatement:
    if syntax.is_call(body, *GRAPHS):
        return Network(elements, body)
    if not syntax.is_row(body):
        return condition_of(elements, body)
    if any(syntax.is_call(side, "sd") for side in body.operands):
        return SdLimits(elements, body)
    if not any(map(syntax.is_prob, body.operands)):
        return Comparisons(elements, body)
    event = event_and_level(body)[0]
    is_single = isinstance(event, syntax.Comparison) and len(event.operators) == 1
    return (Chances if is_single else JointChances)(elements, body)


def _is_a_part(node: Statement) -> bool:
    """Return whether the statement adds to the Problem, and does not just name a value."""
    return not isinstance(node, DataDeclaration | syntax.LetDeclaration)


def _is_known(symbols: Mapping[str, Symbol], member: Member, outside: Index) -> bool:
    sets = (s.keys if isinstance(s, Table) else s for s in symbols.values())
    return any(isinstance(s, LabelSet) and s not in outside.axes and member in s for s in sets)


def _axis(scope: Scope, source: syntax.Expression, open_sets: set[str]) -> LabelSet | str:
    if isinstance(source, syntax.Name) and source.text in open_sets:
        return source.text
    members = scope.evaluate(source, "label")
    return members if isinstance(members, LabelSet) else LabelSet.of(members)
