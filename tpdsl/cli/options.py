"""The arguments and options that several commands share."""

from typing import Annotated, Literal

from typer import Argument, Option

from tpdsl.support.errors import bad_option

ModelFile = Annotated[str, Argument(metavar="MODEL", help="A .tpm file.", show_default=False)]

Target = Annotated[
    float | None, Option("--target", metavar="C", help="The solution most likely to meet C.")
]
Probability = Annotated[
    float | None,
    Option("--probability", metavar="P", help="The best target to promise with probability P."),
]

Settings = Annotated[
    list[str] | None, Option("--set", metavar="NAME=VALUE", help="Give a scalar param a value.")
]
Data = Annotated[
    list[str] | None,
    Option(
        "--data",
        metavar="[NAME=]FILE",
        help="A JSON file of sets and params, or another file for one table or matrix.",
    ),
]
Decimal = Annotated[
    str | None, Option("--decimal", metavar="MARK", help="The data's decimal mark: '.' or ','.")
]
Encoding = Annotated[
    str | None, Option("--encoding", metavar="NAME", help="The data's encoding, such as cp1250.")
]
DateOrder = Annotated[
    str | None, Option("--date-order", metavar="ORDER", help="The data's dates: dmy, mdy or ymd.")
]
LimitSettings = Annotated[
    list[str] | None, Option("--limit", metavar="NAME=VALUE", help="Change a limit on input size.")
]

Format = Annotated[
    Literal["table", "json", "csv"] | None,
    Option("--format", help="By default a table, or what the suffix of --output says."),
]
Output = Annotated[
    str | None,
    Option("--output", "-o", metavar="FILE", help="Write to FILE instead of standard output."),
]
Plot = Annotated[
    str | None, Option("--plot", metavar="FILE", help="Also draw a .png, .svg or .pdf picture.")
]
Unfold = Annotated[bool, Option("--all", help="Show every row, and every amount on a curve.")]


def check_one_question(target: float | None, probability: float | None) -> None:
    if target is not None and probability is not None:
        raise bad_option("--target and --probability are two questions", "ask one at a time")
