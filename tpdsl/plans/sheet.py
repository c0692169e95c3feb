"""A plan as the rows of a CSV file, a workbook or a data frame."""

from collections import Counter
from collections.abc import Sequence
from functools import partial

from tpdsl.data.faults import did_you_mean, listing, placing
from tpdsl.data.layout.columns import Columns
from tpdsl.data.layout.label_columns import label_columns, parts_for, warn_of_order
from tpdsl.data.layout.words import summary_kind
from tpdsl.data.options import Context
from tpdsl.data.readers.grid import (
    ROWS_SEARCHED,
    Cell,
    Grid,
    folded,
    is_blank,
    is_unnamed,
)
from tpdsl.data.values.body import Body
from tpdsl.plans.plan import Plan, arity, bad_plan, chosen_solution, no_choice
from tpdsl.problem.blocks import Block
from tpdsl.report.sheet import FIGURES, REPORTS, SHORTFALL_HEADINGS, element_heading, inert
from tpdsl.support.text import Key

FORM = "give the columns of labels, then a column of amounts headed by the variable's name"
AMOUNT_HEADINGS = ("value", "amount")
TICKS = {"": 0, "-": 0, "no": 0, "n": 0, "x": 1, "yes": 1, "y": 1, "✓": 1, "✔": 1}


def fill_from_grid(plan: Plan, grid: Grid, context: Context, solution: int | None) -> None:
    if not grid.rows:
        raise bad_plan("there is no plan in it", FORM)
    sheet = _Sheet(plan, grid, context)
    if sheet.headings.keys() >= set(FIGURES):
        sheet.read_result(solution)
    elif solution is not None:
        raise no_choice()
    else:
        sheet.read_plan()
    sheet.pass_over_rest()


def fill_from_columns(plan: Plan, grid: Grid, header: int, context: Context) -> None:
    """Read the amounts under each variable's name in the row `header`."""
    sheet = _Sheet(plan, grid, context, header)
    sheet.read_plan()
    sheet.pass_over_rest()


class _Sheet:
    def __init__(self, plan: Plan, grid: Grid, context: Context, header: int | None = None) -> None:
        self.plan, self.grid, self.context = plan, grid, context
        self.names = {folded(name): name for name in (*plan.variables, *plan.routes)}
        rows = range(min(len(grid.rows), ROWS_SEARCHED))
        self.header = max(rows, key=self._likeness_to_header) if header is None else header
        cells = grid.rows[self.header]
        self.headings = {folded(cell): n for n, cell in enumerate(cells) if not is_blank(cell)}
        columns = (grid.column(n, self.header, len(grid.rows)) for n in range(len(cells)))
        self.columns = Columns(grid, self.header)
        self.taken: set[int] = set()
        self.used = [n for n, column in enumerate(columns) if not all(map(is_blank, column))]

    def pass_over_rest(self) -> None:
        self.columns.pass_over([n for n in self.used if n not in self.taken], self.context)

    def read_result(self, solution: int | None) -> None:
        """One row of what `--format csv` writes. Added columns are passed over."""
        body = self._body([], self.used)
        row = chosen_solution(len(body), solution)
        self.plan.mentioned.update(self.plan.variables)
        self.taken |= {self.headings[name] for name in FIGURES}
        elements = {
            inert(element_heading(block.name, key)): (block, key)
            for block in self.plan.variables.values()
            for key in block.keys
        }
        spellings = Counter(map(folded, elements))
        recased = {folded(name): name for name in elements if spellings[folded(name)] == 1}
        for column in self.used:
            heading = str(body.headings[column]).strip()
            heading = recased.get(folded(heading), heading)
            if heading in elements:
                amount = self._amounts(body, column)[row]
                with placing(partial(body.place, row, column)):
                    self.plan.put(*elements[heading], amount)
            elif heading.startswith(REPORTS) or heading in SHORTFALL_HEADINGS:
                self.taken.add(column)
            elif heading.endswith("]") and folded(heading) not in self.names:
                hint = did_you_mean(heading, elements, "give a result of this model and its data")
                place = self.grid.place(self.header, column)
                raise bad_plan(f"{heading} is not in the model", hint, place)

    def read_plan(self) -> None:
        cells = self.grid.rows[self.header]
        named = {n: name for n in self.used if (name := self._name(cells[n]))}
        amounts = next((self.headings[h] for h in AMOUNT_HEADINGS if h in self.headings), None)
        if len(self.used) == 1 and named:
            self._read_column(*named.popitem())
        elif "variable" in self.headings and amounts is not None:
            self._read_entries(self.headings["variable"], amounts)
        elif named:
            for column, name in named.items():
                self._read_amounts(self.plan.variable(name), column, self._others(*named))
        elif amounts is not None:
            self._read_amounts(self.plan.only_variable(FORM), amounts, self._others(amounts))
        else:
            self._read_chosen(self.plan.only_variable(FORM, len(self.used)))

    def _read_column(self, column: int, name: str) -> None:
        """A route's stops, a scalar's amount, or the labels chosen."""
        if name in self.plan.routes:
            self.plan.follow(
                self.plan.routes[name], [stop for (stop,) in self._keys(self._body([]), [column])]
            )
        elif arity(self.plan.variables[name]):
            self._read_amounts(self.plan.variable(name), None, [column])
        else:
            self._read_amounts(self.plan.variable(name), column, [])

    def _read_entries(self, names: int, amounts: int) -> None:
        """Each row has a variable's name, its labels and an amount."""
        body, others = self._body([], [amounts]), self._others(names, amounts)
        others = [n for n in others if n > names or not self.columns.is_row_count(n)]
        self.taken.add(names)
        rows = body.column(names), self._keys(body, others), self._amounts(body, amounts)
        for row, (name, cells, amount) in enumerate(zip(*rows, strict=True)):
            labels = {n: label for n, label in zip(others, cells, strict=True) if label != ""}
            with placing(partial(body.place, row, names)):
                block = self.plan.variable(self._name(name) or str(name))
                order = self._headed(block, list(labels)) or labels
                self.plan.put(block, tuple(labels[n] for n in order), amount)

    def _headed(self, block: Block, among: Sequence[int]) -> list[int]:
        """The column of each part of a key, if they all are headed as the model names them."""
        parts = parts_for([self.plan.index(block)], block.headings)
        found = [n for p in parts for n in among if p.is_called(self.columns.heading(n))]
        return found if len(set(found)) == len(found) == len(parts) else []

    def _read_amounts(self, block: Block, column: int | None, others: Sequence[int]) -> None:
        """Some of the other columns hold the labels. Without amounts, every row is chosen."""
        labels = sorted(others, key=lambda n: is_unnamed(self.columns.heading(n)))
        if len(labels) >= arity(block):
            parts = parts_for([self.plan.index(block)], block.headings)
            labels = label_columns(self.columns, labels, parts)
            warn_of_order(self.columns, labels, parts, self.context)
        body = self._body(labels, [] if column is None else [column], block)
        amounts = [1] * len(body) if column is None else self._amounts(body, column)
        for row, (key, amount) in enumerate(zip(self._keys(body, labels), amounts, strict=True)):
            is_known = self.plan.column(block, key) is not None
            if not (is_known or amount) and any(map(summary_kind, key)):
                continue  # a total of zeros, which no arithmetic can tell from data
            at_fault = column if is_known or not labels else labels[0]
            with placing(partial(body.place, row, at_fault or 0)):
                self.plan.put(block, key, amount)

    def _read_chosen(self, block: Block) -> None:
        """Labels alone. Their first row is a header unless it looks like one of them."""
        used = [n for n in self.used if not self.columns.is_row_count(n)] or self.used
        if len(used) != arity(block):
            message = f"no column is headed {listing([block.name])}"
            raise bad_plan(message, FORM, self.grid.place(self.header, 0))
        first = list(map(self.columns.heading, used))
        labels = {part for key in block.keys for part in key}
        has_label = any(isinstance(part, int) or part in labels for part in first)
        is_misspelt = all(did_you_mean(part, labels, "") for part in first)
        if has_label or (is_misspelt and not self._headed(block, used)):
            with placing(partial(self.grid.place, self.header, used[0])):
                self.plan.put(block, tuple(first), 1)
        self._read_amounts(block, None, used)

    def _likeness_to_header(self, row: int) -> tuple[int, bool]:
        """Titles above a header fill fewer cells, or name no variable."""
        cells = [folded(cell) for cell in self.grid.rows[row] if not is_blank(cell)]
        is_naming = any(cell in (*self.names, *AMOUNT_HEADINGS) for cell in cells)
        has_index = (
            row == 0
            and is_blank(self.grid.cell(0, 0))
            and self.grid.column(0, 1, 2) in ([0], ["0"])
        )
        return len(cells) + (is_naming or has_index), is_naming

    def _name(self, cell: Cell) -> str | None:
        text = str(cell).strip()
        return text if text in self.plan.variables else self.names.get(folded(cell))

    def _others(self, *columns: int) -> list[int]:
        return [column for column in self.used if column not in columns]

    def _body(
        self, labels: Sequence[int], amounts: Sequence[int] = (), block: Block | None = None
    ) -> Body:
        def is_known(key: Key) -> bool:
            return block is not None and self.plan.column(block, key) is not None

        body = Body(self.grid, self.header, labels, self.context, used=amounts, is_known=is_known)
        body.check_widths(may_be_short=True)
        return body

    def _keys(self, body: Body, columns: Sequence[int]) -> list[Key]:
        self.taken.update(columns)
        labels = [body.labels(column) for column in columns]
        return list(zip(*labels, strict=True)) if labels else [()] * len(body)

    def _amounts(self, body: Body, column: int) -> list[object]:
        """A cell that is no number and no tick stays as it is, for the message."""
        self.taken.add(column)
        cells = body.cells(column)
        return [
            TICKS.get(folded(cell), cell) if number is None else number
            for cell, number in zip(cells.written, cells.read("number"), strict=True)
        ]
