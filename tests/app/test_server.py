"""The guards, each against a server that the test started on loopback."""

import ast
import http.client
import json
import signal
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import psutil
import pytest
from typer.testing import CliRunner
from websockets.sync.client import connect

import epitau as et
from epitau.cli.app import app
from served_page import served

UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


def ask(server, path, headers, method="GET", body=None):
    with closing(http.client.HTTPConnection("127.0.0.1", server.port, timeout=60)) as connection:
        connection.request(method, path, body, {k: v.format(port=server.port) for k, v in headers.items()})
        return connection.getresponse()


def test_it_listens_on_loopback_only_and_forbids_loading_from_elsewhere(server):
    sockets = psutil.Process(server.process.pid).net_connections()
    assert [each.laddr for each in sockets if each.status == "LISTEN"] == [("127.0.0.1", server.port)]
    policy = ask(server, "/", {}).headers["Content-Security-Policy"]
    assert policy.startswith("default-src 'self';") and "frame-ancestors 'none'" in policy


@pytest.mark.parametrize(
    ("headers", "is_let_in"),
    [
        ({"Origin": "http://127.0.0.1:{port}"}, True),
        ({"Host": "localhost:{port}", "Origin": "http://localhost:{port}"}, True),
        ({"Origin": "http://other.example"}, False),
        ({"Origin": "http://127.0.0.1:1"}, False),
        ({"Origin": "http://127.0.0.1:{port}.other.example"}, False),
        ({"Origin": "null"}, False),
        ({"Host": "other.example:{port}", "Origin": "http://other.example:{port}"}, False),
        ({"Host": "localhost.other.example:{port}"}, False),
        ({"Sec-Fetch-Site": "cross-site"}, False),
    ],
)
def test_other_origins_and_host_names_are_refused(server, headers, is_let_in):
    for path in ("/", "/explore.js"):
        assert ask(server, path, headers).status == (200 if is_let_in else 403)
    assert ask(server, "/websocket/", headers | UPGRADE).status == (101 if is_let_in else 403)
    assert ask(server, "/session/a/upload/b", headers, "POST", b"1").status == (404 if is_let_in else 403)


def test_an_upload_must_state_a_length_within_the_limit(server):
    def status(headers):
        return ask(server, "/session/a/upload/b", {"Origin": server.url[:-1]} | headers, "POST").status

    assert status({"Content-Length": "100000000"}) == 404
    assert status({"Content-Length": "100000001"}) == 413
    assert status({"Transfer-Encoding": "chunked"}) == 411


@pytest.mark.parametrize("path", ["/../server.py", "/%2e%2e/server.py", "/small.toml", "/../small.toml"])
def test_only_the_pages_own_files_are_served(server, path):
    assert ask(server, path, {}).status == 404


@pytest.mark.skipif(sys.platform == "win32", reason="A process cannot be sent these signals.")
@pytest.mark.parametrize("name", ["SIGINT", "SIGHUP"])
def test_uploads_are_removed_when_the_command_is_stopped(tmp_path, name):
    if name == "SIGHUP" and signal.getsignal(signal.SIGHUP) is signal.SIG_IGN:
        pytest.skip("Under nohup the command rightly ignores a closed terminal.")
    with (
        served(tmp_path) as own,
        connect(f"ws://127.0.0.1:{own.port}/websocket/", origin=own.url[:-1], proxy=None) as link,
    ):
        link.send(json.dumps({"method": "init", "data": {}}))
        link.send(json.dumps({"method": "uploadInit", "tag": 1, "args": [[{"name": "a.csv", "type": ""}]]}))
        while "response" not in (message := json.loads(link.recv(60))):
            pass
        address = "/" + message["response"]["value"]["uploadUrl"]
        assert ask(own, address, {"Origin": own.url[:-1]}, "POST", b"private").status == 200
        assert [path.read_text() for path in own.temporary.rglob("*.csv")] == ["private"]
        own.process.send_signal(getattr(signal, name))
        own.process.wait(60)
    assert list(own.temporary.iterdir()) == []


def test_the_command_says_what_is_wrong_with_a_port_or_a_file(server):
    for words, expected in (
        (["--port", str(server.port)], f"Port {server.port} cannot be used"),
        (["--port", "70000"], "from 0 to 65535"),
        (["missing.toml"], "missing.toml does not exist"),
    ):
        result = CliRunner().invoke(app, ["explore", "--no-browser", *words])
        assert result.exit_code == 2 and expected in result.output


def test_without_the_extra_the_command_says_how_to_install_it():
    script = "import sys; sys.modules['shiny'] = None; from epitau.cli import main; main()"
    done = subprocess.run([sys.executable, "-c", script, "explore"], capture_output=True, text=True)
    assert done.returncode == 2 and 'pip install ".[app]"' in done.stderr


def test_the_library_and_the_help_do_not_import_the_page():
    script = "import sys, epitau.cli.app; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.split()
    assert "epitau.cli.commands.explore" in modules and not {"epitau.app", "shiny"} & set(modules)


def test_the_page_uses_only_the_public_interface():
    used = set()
    for path in (Path(et.__file__).parent / "app").glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                above = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                used |= {above + each.name for each in node.names}
    ours = {name for name in used if name.startswith("epitau") and not name.startswith("epitau.app.")}
    assert ours == {"epitau", "epitau.report.classic_sir"}
