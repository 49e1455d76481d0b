import subprocess
import sys

import matplotlib
import pytest
from matplotlib.text import Text

import epitau as et
from epitau.plot.figures import save_figure

# As mathematics, the first would fail to draw. Matplotlib leaves the second out of a legend.
AWKWARD = [r"$5 \nonsense or $6", "_control", "_child0"]


def _drawn_texts(ax):
    ax.figure.canvas.draw()
    return {text.get_text() for text in ax.figure.findobj(Text)}


def test_labels_stay_text(ax, runs):
    et.plot.curves(runs, runs, runs, ax=ax, labels=AWKWARD)
    assert set(AWKWARD) <= _drawn_texts(ax)


def test_scenario_names_stay_text(ax, model):
    result = et.compare(dict.fromkeys([AWKWARD[0] + "!", *AWKWARD], model), runs=2, seed=1)
    assert set(AWKWARD) <= _drawn_texts(et.plot.comparison(result, ax=ax))


def test_names_in_a_sweep_stay_text(ax, model):
    grid = {AWKWARD[0] + "?": dict.fromkeys(AWKWARD, 1)}
    result = et.sweep(lambda **values: model, grid, engine="analyze")
    assert {*grid, *AWKWARD} <= _drawn_texts(et.plot.sweep(result, ax=ax))


def test_global_settings_are_left_alone(runs, model):
    from matplotlib import pyplot

    pyplot.close(pyplot.figure())
    before = dict(matplotlib.rcParams)
    for ax in (et.plot.curves(runs), et.plot.wave(runs), et.plot.profile(model)):
        pyplot.close(ax.figure)
    assert dict(matplotlib.rcParams) == before


def test_the_panels_of_a_wave_fit_in_the_figure(ax, runs):
    et.plot.wave(runs, ax=ax).figure.canvas.draw()
    drawn, sheet = ax.get_tightbbox(), ax.figure.bbox
    assert sheet.contains(*drawn.p0) and sheet.contains(*drawn.p1)


def test_a_figure_is_written_whole_and_not_over_another(tmp_path, runs):
    path = tmp_path / "curves.png"
    save_figure(lambda ax: et.plot.curves(runs, ax=ax), path)
    first = path.read_bytes()
    assert first.startswith(b"\x89PNG")
    with pytest.raises(et.InputError, match="already exists"):
        save_figure(lambda ax: None, path)
    with pytest.raises(ValueError, match="nonsense"):
        save_figure(lambda ax: ax.set_title(AWKWARD[0]), path, overwrite=True)
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == first
    with pytest.raises(et.InputError, match="picture format"):
        save_figure(lambda ax: None, tmp_path / "curves.csv")


def test_saving_needs_no_pyplot(tmp_path):
    script = (
        "import sys, epitau as et; from epitau.plot.figures import save_figure\n"
        "save_figure(lambda ax: et.plot.profile(et.profiles.Constant(3), ax=ax), 'a.pdf')\n"
        "assert 'matplotlib.pyplot' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
