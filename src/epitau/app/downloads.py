"""What is on the screen as a file: the scenario, or the report that the command line writes for it."""

import asyncio
import json
import os
import sys
import tempfile
import zipfile
from pathlib import Path

from epitau.app.controls import Problem
from epitau.app.study import Study

_SCENARIO = "scenario.toml"


def _commands(study: Study) -> list[list[str]]:
    """The words after `epitau` that repeat the study. The last command has the fullest report."""
    compare = [["compare", _SCENARIO, "--baseline", study.baseline_name]] if study.baseline_name else []
    return [["run", _SCENARIO], *compare]


def _text(study: Study) -> str:
    typed = [" ".join(f'"{word}"' if " " in word else word for word in words) for words in _commands(study)]
    lines = ["# To repeat what the page showed:", *(f"#   epitau {command}" for command in typed)]
    return "\n".join([*lines, "", study.scenario.to_toml()])


def scenario_file(study: Study, folder: Path) -> Path:
    """The scenario, or a zip archive of it and the uploads that it reads."""
    stated = json.dumps(study.values)
    paths = [path.relative_to(folder).as_posix() for path in folder.glob("data*/*")]
    used = [path for path in paths if json.dumps(path) in stated]
    file = Path(tempfile.mkdtemp(prefix="download-", dir=folder)) / _SCENARIO
    if not used:
        file.write_text(_text(study), encoding="utf-8")
        return file
    with zipfile.ZipFile(file.with_suffix(".zip"), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(_SCENARIO, _text(study))
        for path in used:
            archive.write(folder / path, path)
    return file.with_suffix(".zip")


async def study_report(study: Study, folder: Path, *, compares: bool) -> Path:
    (folder / _SCENARIO).write_text(_text(study), encoding="utf-8")
    return await report(_commands(study)[-1 if compares else 0], folder, "outbreaks_download")


async def report(command: list[str], folder: Path, place: str) -> Path:
    """Run a command of epitau beside the uploads, and give its report."""
    out = Path(tempfile.mkdtemp(prefix="report-", dir=folder))
    process = await asyncio.create_subprocess_exec(
        *(sys.executable, "-P", "-m", "epitau", *command, "--out", out.name),
        cwd=folder,
        env=os.environ | {"PYTHONIOENCODING": "utf-8"},
        stdin=asyncio.subprocess.DEVNULL,
        stdout=asyncio.subprocess.DEVNULL,
        stderr=asyncio.subprocess.PIPE,
    )
    try:
        _, said = await process.communicate()
    finally:
        if process.returncode is None:
            process.kill()
            await process.wait()
    if process.returncode:
        last = said.decode(errors="replace").strip().rpartition("\n")[2].removeprefix("Error: ")
        raise Problem(place, f"The report could not be written. {last}")
    return out / "report.html"
