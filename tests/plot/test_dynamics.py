import numpy as np
import pytest

import epitau as et
from epitau.plot.style import named_lines


def test_runs_give_their_median_and_quantile_band(ax, runs):
    et.plot.curves(runs, ax=ax, bands=[0.8])
    (line,), (band,) = named_lines(ax), ax.collections
    np.testing.assert_allclose(line.get_ydata(), runs.infected.median("run"))
    outline = band.get_paths()[0].vertices
    expected = runs.infected.sel(time=30).quantile([0.1, 0.9]).values
    np.testing.assert_allclose(np.unique(outline[outline[:, 0] == 30, 1]), expected)
    assert ax.get_legend().get_title().get_text() == "Median and middle 80% of runs"


def test_a_solution_is_a_line_at_its_own_times(ax, model):
    solution = et.solve(model, every=2.5)
    assert et.plot.curves(solution, ax=ax, variable="recovered") is ax
    np.testing.assert_array_equal(named_lines(ax)[0].get_xydata().T, [solution.time, solution.recovered])
    assert not ax.collections
    assert ax.yaxis.get_major_formatter()(0.25) == "25%"


def test_a_second_call_adds_a_line_of_another_look_and_keeps_it_in_view(ax, model):
    et.plot.curves(et.solve(model.replace(r0=1.5)), ax=ax, labels=["slow"])
    et.plot.curves(et.solve(model), ax=ax, labels=["fast"])
    slow, fast = named_lines(ax)
    assert slow.get_color() != fast.get_color() and slow.get_linestyle() != fast.get_linestyle()
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["slow", "fast"]
    assert ax.get_ylim()[0] == 0 and ax.get_ylim()[1] > fast.get_ydata().max()


def test_each_group_gets_its_own_line(ax):
    town = et.contacts.ContactMatrix([[8, 6], [2, 5]], [250, 750], groups=["young", "old"])
    result = et.simulate(et.Model(et.profiles.Constant(5), town, r0=2), runs=3, seed=1)
    et.plot.curves(result, ax=ax, variable="infected_by_group")
    assert [line.get_label() for line in named_lines(ax)] == ["young", "old"]
    for line in named_lines(ax):
        expected = result.infected_by_group.sel(group=line.get_label()).median("run")
        np.testing.assert_allclose(line.get_ydata(), expected)
    assert ax.get_ylabel() == "Infected (share of group)"


@pytest.mark.parametrize("every", [1, 0.25])
def test_the_wave_is_a_density_that_adds_up_to_the_infected(ax, model, every):
    solution = et.solve(model, days=60, every=every, keep=["tau"])
    et.plot.wave(solution, ax=ax, times=[30])
    mesh = ax.collections[0]
    widths = np.diff(np.asarray(mesh.get_coordinates())[:, 0, 1])
    np.testing.assert_allclose(widths @ np.asarray(mesh.get_array()), solution.infected, atol=1e-9)
    density, _ = ax.child_axes[1].lines[0].get_data()
    expected = solution.infected_by_tau.sel(time=30) / solution.infected.sel(time=30)
    np.testing.assert_allclose(density * widths, expected, atol=1e-9)


def test_index_cases_do_not_wash_out_the_wave(ax, model):
    solution = et.solve(model, days=40, every=0.1, keep=["tau"])
    et.plot.wave(solution, ax=ax)
    assert ax.collections[0].get_clim()[1] == pytest.approx(
        float(solution.incidence[1:].max()) / 0.1, rel=0.01
    )


def test_the_wave_of_runs_is_their_mean(ax, runs):
    et.plot.wave(runs, ax=ax, times=[])
    expected = runs.infected_by_tau.mean("run").transpose("tau", "time")
    np.testing.assert_allclose(np.asarray(ax.collections[0].get_array()), expected)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda runs: et.plot.curves(), "nothing to draw"),
        (lambda runs: et.plot.curves(runs.infected), "given a DataArray"),
        (lambda runs: et.plot.curves(runs, variable="infectd"), "Did you mean 'infected'"),
        (lambda runs: et.plot.curves(runs, variable="final_size"), "variable cannot be 'final_size'"),
        (lambda runs: et.plot.curves(runs, variable="infected_by_tau"), "most that can be read"),
        (lambda runs: et.plot.curves(runs, labels=["a", "b"]), "1 lines and 2 labels"),
        (lambda runs: et.plot.curves(runs, bands=[90]), "share from 0 to 1"),
        (lambda runs: et.plot.curves(runs.isel(run=[])), "is empty"),
        (lambda runs: et.plot.curves(runs, ax=[1]), "one Matplotlib Axes"),
        (lambda runs: et.plot.wave(runs[["infected"]]), "keep=\\['tau'\\]"),
        (lambda runs: et.plot.wave(runs, times=[10.4]), "nearest is 10"),
        (lambda runs: et.plot.wave(runs, times=runs.time[-1:].values), "Nobody is infected"),
        (lambda runs: et.plot.wave(runs.sel(time=3)), "two or more times"),
    ],
)
def test_bad_input_is_named(runs, call, message):
    with pytest.raises(et.InputError, match=message):
        call(runs)
