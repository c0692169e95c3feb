"""`tpdsl export`: a model as a file for any other solver."""

from typing import Annotated, Literal

from typer import Option

from tpdsl.cli import options
from tpdsl.cli.console import ANSWERED
from tpdsl.cli.delivery import check_destination
from tpdsl.cli.inputs import Reading
from tpdsl.cli.watching import Watcher


def export(
    *,
    model: options.ModelFile,
    output: Annotated[
        str, Option("--output", "-o", metavar="FILE", help="The .lp or .mps file to write.")
    ],
    variance: Annotated[
        Literal["min", "max"] | None,
        Option(help="Write the subproblem of least or greatest variance instead."),
    ] = None,
    bound: Annotated[
        float | None, Option(metavar="MEAN", help="The worst mean that --variance may have.")
    ] = None,
    reading: Reading,
) -> int:
    """Write the least-mean or a variance problem as LP or MPS."""
    check_destination(output, reading.files(model))
    loaded = reading.load(model)
    with Watcher(quiet=True, verbose=False, solver_log=False):
        loaded.export(output, variance=variance, bound=bound)
    return ANSWERED
