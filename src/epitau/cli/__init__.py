"""The command line."""


def main() -> None:
    """Run the command in `sys.argv`, and exit with 0, with 2 for bad input, or with 130 after Ctrl-C."""
    from epitau.cli.app import app
    from epitau.cli.terminal import stop_promptly_on_interrupt, tolerate_any_text

    tolerate_any_text()
    stop_promptly_on_interrupt()
    app(prog_name="epitau")
