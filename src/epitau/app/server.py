"""Start the page on this machine, and clear up after it."""

import shutil
import signal
import socket
import tempfile
import threading
import webbrowser
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import uvicorn
from shiny import App, Inputs, Outputs, Session

import epitau as et
from epitau.app.guard import Guard
from epitau.app.hearing import warnings_by_thread
from epitau.app.layout import page
from epitau.app.opening import Opening
from epitau.app.visit import Visit

_LOOPBACK = "127.0.0.1"


def serve(
    scenario: Path | None, port: int | None, *, opens_browser: bool, say: Callable[[str], None]
) -> None:
    """Serve the page until the process is told to stop."""
    opening = Opening(scenario)
    with _listening(port) as listener, _private_folder() as root, warnings_by_thread():

        def visit(inputs: Inputs, outputs: Outputs, session: Session) -> None:
            Visit(session, opening, root)

        app = App(page(opening), visit, static_assets=Path(__file__).parent / "static", test_mode=False)
        # After a signal the process may end without unwinding.
        app.on_shutdown(lambda: shutil.rmtree(root, ignore_errors=True))
        port = listener.getsockname()[1]
        config = uvicorn.Config(
            Guard(app, port),
            log_level="warning",
            proxy_headers=False,
            ws_max_size=2**20,
            ws_ping_timeout=None,
            timeout_graceful_shutdown=2,
        )
        server = uvicorn.Server(config)
        if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) is signal.SIG_DFL:
            signal.signal(signal.SIGHUP, lambda *_: signal.raise_signal(signal.SIGTERM))  # A closed terminal.
        address = f"http://{_LOOPBACK}:{port}/"
        say(f"The page is at {address} and only this machine can open it. Ctrl-C stops it.")
        if opens_browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        server.run([listener])


def _listening(port: int | None) -> socket.socket:
    if port is not None and not 0 <= port <= 65_535:
        raise et.InputError(f"--port must be from 0 to 65535, not {port}. Leave it out for any free port.")
    try:
        listener = socket.create_server((_LOOPBACK, port or 0))
    except OSError as error:
        reason = str(error.strerror).partition(" (")[0]
        raise et.InputError(
            f"Port {port} cannot be used: {reason}. Leave out --port for a free one."
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


@contextmanager
def _private_folder() -> Iterator[Path]:
    """A folder that only this user can read. Shiny receives uploads in it, as the temporary folder."""
    usual = tempfile.tempdir
    with tempfile.TemporaryDirectory(prefix="epitau-explore-", ignore_cleanup_errors=True) as root:
        tempfile.tempdir = root
        try:
            yield Path(root)
        finally:
            tempfile.tempdir = usual
