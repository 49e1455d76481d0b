"""The command line."""

import gc

_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def main() -> None:
    """Run the command in `sys.argv`, and exit with 0, with 2 for bad input, or with 130 after Ctrl-C."""
    from epitau.cli.app import app
    from epitau.cli.terminal import stop_promptly_on_interrupt, tolerate_any_text

    tolerate_any_text()
    stop_promptly_on_interrupt()
    # Imports make many objects that all stay. Searching them for garbage, also at exit, only takes time.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        app(prog_name="epitau")
    finally:
        gc.freeze()
