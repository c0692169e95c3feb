"""The words of the language, for the checker, the server and the highlighters."""

SENSES = ("minimize", "maximize")
CONSTANTS = ("true", "false", "inf")
# These can never be names. Every other word is special only where a name could not stand.
RESERVED = ("and", "or", "not", "in", "for", "if", "else", *CONSTANTS, *SENSES)
DECLARATIONS = ("set", "param", "table", "random", "var", "let", "constraint", "output")
UNNAMEABLE = ("constraint", "output")  # no expression can refer to one
STATEMENTS = DECLARATIONS + SENSES
DOMAINS = ("binary", "integer", "real")

# Each function's form and meaning. Functions and names do not clash: `param max` is fine.
FUNCTIONS = {
    "sum": ("sum(term for i in Set)", "The total of the terms."),
    "min": (
        "min(a, b) or min(term for i in Set)",
        "The least of some data, or of expressions in variables.",
    ),
    "max": (
        "max(a, b) or max(term for i in Set)",
        "The greatest of some data, or of expressions in variables.",
    ),
    "abs": ("abs(number)", "The absolute value, also of an expression in variables."),
    "piecewise": (
        "piecewise(amount, [0, 10, 50], [0, 80, 300])",
        "Straight lines through the points with these xs and ys. An x given twice is a jump.",
    ),
    "all": ("all(condition for i in Set)", "Whether every one of the conditions holds."),
    "any": ("any(condition for i in Set)", "Whether at least one of the conditions holds."),
    "mean": ("mean(stock)", "The expected value of an expression with randoms."),
    "sqrt": ("sqrt(number)", "The square root."),
    "exp": ("exp(number)", "e to the power of the number."),
    "log": ("log(number)", "The natural logarithm."),
    "floor": ("floor(number)", "The number rounded down."),
    "ceil": ("ceil(number)", "The number rounded up."),
    "len": ("len(Set)", "The number of members."),
    "first": ("first(Set)", "The first member, in the set's own order."),
    "last": ("last(Set)", "The last member, in the set's own order."),
    "prev": ("prev(member, Set)", "The member before this one."),
    "next": ("next(member, Set)", "The member after this one."),
    "position": ("position(member, Set)", "The member's place in the set, from 1."),
    "normal": ("normal(mean = 10, sd = 2)", "Jointly normal values."),
    "returns": ("normal(samples = returns(price))", "Each row over the row before, minus 1."),
    "prob": ("prob(spend <= budget) >= 0.95", "The chance that a comparison of randoms holds."),
    "sd": ("sd(gain) <= limit", "The standard deviation of an expression with randoms."),
    "path": ("path(use, origin, destination)", "The chosen arcs are one simple path."),
    "tour": ("tour(use)", "The chosen arcs are one cycle through every node."),
    "tree": ("tree(use)", "The chosen links are a spanning tree."),
}
GRAPHS = ("path", "tour", "tree")
# The functions of a set's order, with the number of arguments that each takes.
ORDINALS = {"first": 1, "last": 1, "prev": 2, "next": 2, "position": 2}
# The functions that give a value, and so can stand in any expression.
ORDINARY_FUNCTIONS = tuple(
    name for name in FUNCTIONS if name not in ("normal", "returns", "prob", "sd", *GRAPHS)
)

_DIRECTED = {"directed": "With `false`, an arc may be travelled either way."}
# The named arguments of each function, and under "from" the options of a data file.
ARGUMENTS = {
    "normal": {
        "mean": "The expected values.",
        "sd": "The standard deviations.",
        "variance": "The variances of independent values.",
        "cov": "The covariance matrix.",
        "corr": "The correlation matrix, beside `sd`.",
        "samples": "Observations, which give the covariance, and the mean unless `mean` does.",
        "periods": "The sum of this many independent draws, such as 252 days.",
        "shrink": "With `true`, the samples' covariance is shrunk as Ledoit and Wolf do it.",
        "repair": "With `true`, an invalid `cov` or `corr` becomes the nearest valid one.",
    },
    "path": _DIRECTED,
    "tour": _DIRECTED,
    "from": {
        "sheet": "The sheet of a workbook.",
        "table": "The number or the title of a table, where several stand below one another.",
        "decimal": 'The decimal mark, "." or ",".',
        "encoding": 'The text encoding, such as "cp1251".',
        "date_order": "The order of day, month and year in dates.",
        "totals": 'With "keep" no row is taken for a total; with "drop" doubtful ones are too.',
        "hidden": 'With "drop" the hidden rows and columns of a workbook are left out.',
    },
}
