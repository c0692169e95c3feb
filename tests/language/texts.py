"""Model texts, and ways to look at them, for the tests of the language."""

from dataclasses import fields
from pathlib import Path

from tpdsl.language.analysis import analyse
from tpdsl.language.source import Source
from tpdsl.language.syntax import Node
from tpdsl.support.audience import on_command_line
from tpdsl.support.limits import Limits

ROOT = Path(__file__).parents[2]
SHIPPED = sorted((ROOT / "models").glob("*.tpm"))

EVERY_FORM = """\
set I = 1..3
set Given
set C = {"a", "b"} | {"c"} - {"b"} & {"c", "d"}
set A = {(i, j) for i in I for j in I if i != j and not i + j in {5}}
table t[from, "to node"] from "book.xlsx" (sheet = "Costs", decimal = ",")
param k = -2^-1 + 1e-3 * .5 % 7
param w[I] = [3, 2, 5]
param v[C] = {"a": 4, "c": -1}
param m[I, I] = [
    [ 10, -2,   0],
    [ -2,  8, 1.5],
    [  0, 1.5,  9],
]
param d[(i, j) in A if i < j] = abs(i - j) if i not in Given else max(w)
param price[Given, C] from "prices.csv"
random c[i in I] ~ normal(mean = -w[i], cov = m, repair = true)
random g[C] ~ normal(samples = returns(price))
random r ~ normal(mean = len(C), sd = sqrt(2))
var x[I] binary
var use[t] binary
var n integer in 0..floor(k + 4)
var y[s in C] real in -inf..v[s]
constraint both[i in I]: 0 <= y["a"] <= w[i] * x[i]
constraint way: path(use, 1, "b", directed = false)
constraint cap: sum(t."travel time"[a] * use[a] for a in t) >= sum(d[i, j] for i, j in A if i < j)
let more[i in I] = x[i] and not x[first(I)]
constraint rule: (any(more[i] for i in I) => abs(n - 2) >= 1) <=> piecewise(n, [0, 9], [1, 2]) > 1
constraint calm: sd(r * n) <= mean(c[1] * x[1]) + 9
output spent[i in I] = c[i] * x[i] + 1
maximize (
    sum((c[i] + r) * x[i] for i in I)  # the gain
    - (g["a"] * n + y["c"]) / 2
)
"""

_NUMBERS = ["0", "1", "2", "17", "0.5", ".25", "3.", "1e3", "2.5E-2", "1_000"]
_OPERATORS = "+ - * / % ** | & < <= > >= == != in and or".split() + ["not in"]  # noqa: SIM905, RUF005


def analysed(text, **limits):
    with on_command_line():
        return analyse(Source(text, "m.tpm"), Limits(**limits))


def codes(text, **limits):
    """The codes of a fragment's errors, leaving out that it has no objective."""
    errors = [d.code for d in analysed(text, **limits).diagnostics if d.severity == "error"]
    return [code for code in errors if code != "no-objective"]


def shape(part):
    """A syntax tree without its positions."""
    if isinstance(part, Node):
        return (type(part).__name__, *(shape(getattr(part, f.name)) for f in fields(part)[2:]))
    return [shape(item) for item in part] if isinstance(part, list | tuple) else repr(part)


def random_expression(rng, depth):
    """Text that is an expression in Python too, with few brackets to decide its grouping."""
    if depth == 0:
        return rng.choice([*_NUMBERS, "a", "b", "set", "from", "real"])
    a, b, c = (random_expression(rng, rng.randrange(depth)) for _ in range(3))
    return rng.choice(
        [
            *[f"{a} {rng.choice(_OPERATORS)} {b}"] * 6,
            f"{rng.choice('+-')}{a}",
            f"(not {a} {rng.choice(_OPERATORS)} {b})",
            f"({a})",
            f"({a} if ({b}) else {c})",
            f"w[{a}, {b}]",
            f"max({a}, {b},)",
            f"({a}, {b})",
            f"[{a}, {b}]",
            f"sum({a} for i in ({b}) if ({c}) for (j, k) in S)",
        ]
    )
