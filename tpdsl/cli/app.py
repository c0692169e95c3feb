"""The commands of `tpdsl`. Each returns its exit code, and imports what is heavy when it runs."""

from collections.abc import Callable
from dataclasses import fields, is_dataclass
from inspect import Signature, signature
from typing import Annotated, Any, Literal

import typer
from typer import Argument, Option

from tpdsl.cli import console
from tpdsl.cli.data import data
from tpdsl.cli.evaluate import evaluate
from tpdsl.cli.example import example
from tpdsl.cli.export import export
from tpdsl.cli.inputs import Reading
from tpdsl.cli.repeats import WatchfulCommand
from tpdsl.cli.run import run
from tpdsl.cli.show import show
from tpdsl.support.version import VERSION

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 100},
)

Files = Annotated[
    list[str],
    Argument(
        metavar="FILE...",
        help="Models, folders of them, or - for standard input.",
        show_default=False,
    ),
]


def _show_version(is_asked: bool) -> None:
    if is_asked:
        console.show(f"tpdsl {VERSION}")
        raise typer.Exit


@app.callback()
def tpdsl(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Choose under uncertain, jointly normal costs.

    To start: tpdsl example knapsack
    """


def check(
    *,
    files: Files,
    format: Annotated[Literal["text", "json"], Option(help="How to list the messages.")] = "text",
    reading: Reading,
) -> int:
    """Check models and their data, without solving."""
    from tpdsl.cli.check import check_files

    return check_files(files, as_json=format == "json", **reading.keywords())


def fmt(
    files: Files,
    check: Annotated[
        bool, Option("--check", help="Change nothing, and fail if a file would change.")
    ] = False,
) -> int:
    """Format models in place."""
    from tpdsl.cli.fmt import format_files

    return format_files(files, check=check)


def lsp(stdio: Annotated[bool, Option("--stdio", hidden=True)] = False) -> int:
    """Serve an editor over standard input and output."""
    from tpdsl.cli.lsp import serve

    return serve()


def solvers() -> int:
    """List the solvers that are usable here."""
    from tpdsl.solvers.backends.registry import usable_solvers

    versions = usable_solvers()
    width = max(map(len, versions), default=0)
    console.show("\n".join(f"{name:{width}}  {version}" for name, version in versions.items()))
    return console.ANSWERED


def _register(command: Callable[..., int]) -> None:
    """A parameter whose type is a dataclass stands for the options that are its fields."""
    parameters, groups = [], {}
    for name, parameter in signature(command).parameters.items():
        if isinstance(parameter.annotation, type) and is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
            members = signature(parameter.annotation, eval_str=True).parameters.values()
            parameters += [member.replace(kind=parameter.kind) for member in members]
        else:
            parameters.append(parameter)

    def invoke(**given: Any) -> None:
        for name, group in groups.items():
            given[name] = group(*(given.pop(field.name) for field in fields(group)))
        raise typer.Exit(console.exit_code_of(lambda: command(**given)))

    invoke.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    invoke.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    app.command(command.__name__, help=command.__doc__, cls=WatchfulCommand)(invoke)


for _command in (run, show, evaluate, data, export, example, check, fmt, lsp, solvers):
    _register(_command)
