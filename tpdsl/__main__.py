"""The entry point of the `tpdsl` command."""


def main() -> None:
    from tpdsl.cli.app import app

    app()


if __name__ == "__main__":
    main()
