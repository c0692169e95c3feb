"""The user's outputs: as a table for one solution, and as phrases in a row of several."""

from collections.abc import Mapping

from tpdsl.answer.records import Output, Outputs
from tpdsl.report.choices import Phrase, abridged, labelled
from tpdsl.report.numbers import number
from tpdsl.report.tables import Row, Table
from tpdsl.support.text import element_name

PLUS_MINUS = "An output is given as its mean ± one sd."


def output_table(named: Mapping[str, Outputs]) -> list[Table]:
    """The first of `named` has a mean and an sd, and any other a column beside them."""
    first, *others = named.values()
    rows = [
        Row(
            [
                element_name(name, key),
                *map(number, output),
                *(
                    output_text(other[name][key]) if key in other.get(name, ()) else ""
                    for other in others
                ),
            ]
        )
        for name, entries in first.items()
        for key, output in entries.items()
    ]
    return [Table(["output", "mean", "sd", *list(named)[1:]], rows)] if rows else []


def output_phrases(outputs: Outputs, unfold: bool) -> list[Phrase]:
    listed = labelled if unfold else abridged
    return [
        Phrase(f"output {name}", listed({key: output_text(x) for key, x in entries.items()}))
        for name, entries in outputs.items()
        if entries
    ]


def has_spread(outputs: Outputs) -> bool:
    return any(output.sd for entries in outputs.values() for output in entries.values())


def output_text(output: Output) -> str:
    return number(output.mean) + f" ± {number(output.sd, 3)}" * bool(output.sd)
