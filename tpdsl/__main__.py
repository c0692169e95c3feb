"""The entry point of the `tpdsl` command."""

import sys

from tpdsl.cli.console import exit_code_of


def main() -> None:
    sys.exit(exit_code_of(_run))


def _run() -> int:
    # Editors and hooks run a plain check at every save, and Typer's import would double its time.
    match sys.argv[1:]:
        case ["check", "--format", "text" | "json" as form, *files] | [
            "check",
            *files,
            "--format",
            "text" | "json" as form,
        ] if _are_files(files):
            return _check(files, as_json=form == "json")
        case ["check", *files] if _are_files(files):
            return _check(files, as_json=False)

    from tpdsl.cli.app import app

    return int(app(prog_name="tpdsl"))


def _are_files(words: list[str]) -> bool:
    """On Windows it is Typer that expands a `*`."""
    return bool(words) and not any(word.startswith("-") or "*" in word for word in words)


def _check(files: list[str], as_json: bool) -> int:
    from tpdsl.cli.check import check_files

    return check_files(files, as_json=as_json)


if __name__ == "__main__":
    main()
