"""A stored file of each kind that epitau 0.2 added. Every later version must open them."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import epitau as et
from epitau.running import blocks

FOLDER = Path(__file__).with_name("written_by_0_2")
CONTENTS = json.loads((FOLDER / "contents.json").read_text("utf-8"))


@pytest.mark.parametrize("name", CONTENTS)
def test_a_result_opens_whole(name):
    """The dimensions and sums were noted before the result was saved."""
    result = et.load(FOLDER / f"{name}.nc")
    found = {key: [list(v.dims), pytest.approx(np.nansum(v.values))] for key, v in result.data_vars.items()}
    assert found == CONTENTS[name]


def test_the_scenario_keeps_its_meaning():
    model = et.read_scenario(FOLDER / "study.toml").model
    assert model.contacts.weights == {"household": 1, "class": 0.3, "community": 1}
    assert (model.contacts.size, model.immunity.mean(), model.imports) == (40, pytest.approx(6), 0.001)
    assert model.outcomes == {"admitted": et.Outcome({"child": 0.1, "adult": 0.3}, 2, stay=3)}
    assert model.interventions[1] == et.interventions.Tracing({"class": 0.8}, 1)


@pytest.mark.filterwarnings("ignore::epitau.InputWarning")
@pytest.mark.parametrize(("study", "result"), [("sweep", "sweep"), ("optimize", "optimum")])
def test_a_checkpoint_resumes_without_new_runs(study, result, tmp_path, monkeypatch):
    shutil.copytree(FOLDER / study, tmp_path / "kept")
    monkeypatch.setattr(blocks, "run_block", None)
    resumed = getattr(et, study)(et.read_scenario(FOLDER / "study.toml"), checkpoint=tmp_path / "kept")
    xr.testing.assert_equal(resumed.final_size, et.load(FOLDER / f"{result}.nc").final_size)


def test_a_stored_fit_goes_on_into_a_comparison():
    model = et.Model(et.profiles.Constant(3), et.contacts.FullyMixed(800), r0=2)
    halved = model.replace(interventions=[et.interventions.ContactReduction(0.5)])
    fitted = et.load(FOLDER / "fit.nc")
    result = et.compare({"as fitted": model, "halved": halved}, fitted=fitted, engine="solve", runs=5)
    np.testing.assert_array_equal(result.r0, fitted.r0[:5])
