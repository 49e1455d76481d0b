import numpy as np
import pandas as pd
import pytest
from scipy.stats import spearmanr

import epitau as et
from epitau import paper
from epitau.paper.setting import Setting

SMALL = Setting(size=2000, runs=10, r0_values=3, stage_counts=(5, 20))


def test_all_five_figures_and_their_numbers(tmp_path):
    paths = paper.write_all(tmp_path / "new", SMALL, overwrite=False)
    assert sorted(paths) == sorted((tmp_path / "new").iterdir()) and len(paths) == 15
    assert all(
        path.read_bytes()[1:4] == path.suffix[1:].upper().encode() for path in paths[1::3] + paths[2::3]
    )
    model, stages, prevalence, waves, extent = map(pd.read_csv, paths[::3])

    assert model.infection_rate @ (model.tau_end - model.tau_start) == pytest.approx(3)
    published = stages.query("grid == 'published'").set_index(["profile", "stages"])
    assert published.peak_time["Gamma", 20] == pytest.approx(36.67, abs=0.05)

    peaks = prevalence.set_index("time").groupby(["network", "profile"]).infected_median.idxmax()
    for network in SMALL.networks:
        assert peaks[network, "Gamma"] < peaks[network, "SIR"]
    np.testing.assert_allclose(waves.query("time == 40").groupby("network").share_of_infected.sum(), 1)

    sizes = extent.set_index(["r0", "network", "profile"]).final_size_mean
    np.testing.assert_allclose(sizes[0], 0.001)
    assert len(sizes[2]) == 6 and sizes[1].max() < 0.05 < sizes[2]["Activity model"].min()


def test_the_defaults_are_the_papers():
    setting = Setting()
    degrees, activities = setting.static.degrees, setting.temporal.activities
    assert (len(degrees), degrees.min(), setting.runs, setting.r0_values) == (10_000, 10, 100, 50)
    assert activities.min() == pytest.approx(0.01, rel=0.01)
    assert abs(spearmanr(degrees, activities).statistic) < 4 / np.sqrt(10_000)


@pytest.fixture
def no_work(monkeypatch):
    monkeypatch.setattr(paper, "progress", lambda *_: pytest.fail("the work began"))


def test_an_earlier_figure_is_found_before_the_work_starts(tmp_path, no_work):
    (tmp_path / "figure5_extent.pdf").write_text("mine")
    with pytest.raises(et.InputError, match=r"figure5_extent\.pdf already exists"):
        paper.reproduce(tmp_path)


def test_a_folder_that_cannot_be_written_is_found_before_the_work_starts(tmp_path, no_work):
    (tmp_path / "file").touch()
    with pytest.raises(et.InputError, match="cannot be written"):
        paper.reproduce(tmp_path / "file")
    with pytest.raises(et.InputError, match="workers"):
        paper.reproduce(tmp_path, workers=0)
