"""The arguments and options that several commands share."""

from typing import Annotated, Literal

from typer import Argument, Option

ModelFile = Annotated[str, Argument(metavar="MODEL", help="A .tpm file.", show_default=False)]

Target = Annotated[
    float | None, Option("--target", metavar="C", help="The solution most likely to meet C.")
]
Probability = Annotated[
    float | None,
    Option("--probability", metavar="P", help="The best target to promise with probability P."),
]
Shortfall = Annotated[
    float | None,
    Option("--shortfall", metavar="P", help="The best mean of the worst 1 - P of outcomes."),
]
Plans = Annotated[
    int | None,
    Option("--plans", metavar="N", help="At most N solutions that stand for the frontier."),
]

Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="NAME=VALUE", help="Give a value to a param, or to one element."),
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
    Option(
        "--output", "-o", metavar="FILE", help="Write to FILE: .json, .csv, .xlsx, .html or text."
    ),
]
Plot = Annotated[
    str | None, Option("--plot", metavar="FILE", help="Also draw a .png, .svg or .pdf picture.")
]
Unfold = Annotated[bool, Option("--all", help="Show every row and amount that is folded.")]
