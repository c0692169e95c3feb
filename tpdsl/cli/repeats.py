"""Warnings about an option that is given twice."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

from typer.core import TyperCommand

from tpdsl.cli.console import tell
from tpdsl.support.diagnostics import Diagnostic


class WatchfulCommand(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        given = Counter(self.make_parser(ctx).parse_args(list(args))[2])
        for option, count in given.items():
            if count > 1 and not (option.multiple or getattr(option, "is_flag", False)):
                _warn(option.opts[0], count)
        return super().parse_args(ctx, args)


def warn_of_repeats(flag: str, settings: Iterable[str] | None) -> None:
    """For an option that may be repeated, but with another NAME=VALUE each time."""
    if settings:
        from tpdsl.data.arguments import name_and_value

        names = (re.sub(r"""["']|(?<=,) """, "", name_and_value(one)[0]) for one in settings)
        for name, count in Counter(names).items():
            if count > 1:
                _warn(f"{flag} {name}", count)


def _warn(option: str, count: int) -> None:
    message = (
        f"{option} is given {'twice' if count == 2 else f'{count} times'}, and the last is used"
    )
    tell(str(Diagnostic("repeated-option", message, severity="warning")))
