import pytest
from typer.testing import CliRunner

from epitau.cli.app import app


@pytest.fixture
def epitau(tmp_path, monkeypatch):
    """Run a command in a scratch folder, and check its exit code."""
    monkeypatch.chdir(tmp_path)

    def invoke(line, *more, code=0):
        result = CliRunner().invoke(app, [*line.split(), *map(str, more)], catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result

    return invoke


@pytest.fixture
def without_pictures(monkeypatch):
    """Drawing takes most of a small run's time."""
    monkeypatch.setattr("epitau.report.run_page", lambda **parts: "")
    monkeypatch.setattr("epitau.cli.comparing.comparison_page", lambda **parts: "")
    monkeypatch.setattr("epitau.plot.figures.write_figure", lambda figure, path, overwrite: None)
