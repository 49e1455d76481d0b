"""The examples in the manual and the README run."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r'^```(python|bash|toml title="([^"]+)")\n(.*?)^```', re.MULTILINE | re.DOTALL)
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if BLOCK.search(page.read_text("utf-8"))
]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
@pytest.mark.filterwarnings("ignore::epitau.InputWarning")
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "manual"}
    for language, file_name, text in BLOCK.findall(page.read_text("utf-8")):
        if file_name:
            Path(file_name).write_text(text, "utf-8")
        elif language == "python":
            exec(compile(text, page.name, "exec"), names)
        else:
            commands = [line for line in text.replace("\\\n", " ").splitlines() if line.startswith("epitau ")]
            assert commands, "a block without epitau commands is not checked, so mark it as sh"
            for command in commands:
                arguments = [sys.executable, "-m", *shlex.split(command, comments=True)]
                done = subprocess.run(arguments, capture_output=True, text=True)
                assert done.returncode == 0, f"{command}\n{done.stderr}"
