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
    "mean": (
        "mean(stock) or mean(max(0, demand - stock))",
        "The expected value of an expression with randoms, which may hold `max`, `min` and `abs`.",
    ),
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
    "chains": (
        "chains(Jobs, Before)",
        "The pairs (k, job) that number the paths through the jobs. `Before` holds pairs of jobs.",
    ),
    "normal": ("normal(mean = 10, sd = 2)", "Jointly normal values."),
    "triangular": (
        "triangular(low = 8, likely = 10, high = 15)",
        "A three-point estimate, whose density is a triangle.",
    ),
    "pert": (
        "pert(low = 8, likely = 10, high = 15)",
        "A three-point estimate, as the beta distribution with weight 4 on the likely value.",
    ),
    "uniform": ("uniform(low = 8, high = 15)", "Every value between the two is equally likely."),
    "gamma": ("gamma(mean = 10, sd = 2)", "A positive value, such as a sum of waiting times."),
    "lognormal": ("lognormal(mean = 10, sd = 2)", "A positive value whose logarithm is normal."),
    "bernoulli": ("bernoulli(probability = 0.1)", "1 if an event happens, and 0 if it does not."),
    "returns": ("normal(samples = returns(price))", "Each row over the row before, minus 1."),
    "prob": (
        "prob(spend <= budget) >= 0.95",
        "The chance that a comparison of randoms holds, or that several do, with `all` or `and`.",
    ),
    "sd": ("sd(gain) <= limit", "The standard deviation of an expression with randoms."),
    "path": ("path(use, origin, destination)", "The chosen arcs are one simple path."),
    "tour": ("tour(use)", "The chosen arcs are one cycle through every node."),
    "tree": ("tree(use)", "The chosen links are a spanning tree."),
}
GRAPHS = ("path", "tour", "tree")
# The distributions that are not normal, with the arguments that each needs.
LAWS = {
    "triangular": ("low", "likely", "high"),
    "pert": ("low", "likely", "high"),
    "uniform": ("low", "high"),
    "gamma": ("mean", "sd"),
    "lognormal": ("mean", "sd"),
    "bernoulli": ("probability",),
}
DISTRIBUTIONS = ("normal", *LAWS)
# The functions of a set's order, with the number of arguments that each takes.
ORDINALS = {"first": 1, "last": 1, "prev": 2, "next": 2, "position": 2}
# The functions that give a value, and so can stand in any expression.
ORDINARY_FUNCTIONS = tuple(
    name for name in FUNCTIONS if name not in (*DISTRIBUTIONS, "returns", "prob", "sd", *GRAPHS)
)

_DIRECTED = {"directed": "With `false`, an arc may be travelled either way."}
_OF_LAWS = {
    "low": "The least possible values.",
    "likely": "The most likely values.",
    "high": "The greatest possible values.",
    "mean": "The expected values.",
    "sd": "The standard deviations of the values themselves.",
    "probability": "The chances that the events happen.",
    "corr": "The correlation matrix, which is drawn by a Gaussian copula.",
    "repair": "With `true`, an invalid `corr` becomes the nearest valid one.",
}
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
    **{
        law: {name: _OF_LAWS[name] for name in (*needed, "corr", "repair")}
        for law, needed in LAWS.items()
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
