import numpy as np
import pytest
from matplotlib import pyplot

import epitau as et

MODEL = et.Model(et.profiles.Constant(5), et.contacts.FullyMixed())


def test_each_point_is_drawn_as_its_kind():
    grid = {"r0": [1.5, 2, 3], "initial": [0.01, 0.001]}
    found = et.optimize(MODEL, grid, limits={"peak_time": 15}, engine="solve")
    ax = et.plot.frontier(found)
    lines = {line.get_label(): np.column_stack(line.get_data()).tolist() for line in ax.get_lines()}
    points = found[["peak_time", "final_size", "best", "on_frontier", "within_limits"]].to_dataframe()
    kinds = {
        "Best": points.best,
        "Frontier, affordable": points.on_frontier & points.within_limits & ~points.best,
        "Frontier, over a limit": points.on_frontier & ~points.within_limits,
        "Beaten by another": ~points.on_frontier,
    }
    for name, chosen in kinds.items():
        assert lines[name] == points.loc[chosen, ["peak_time", "final_size"]].values.tolist()
    assert lines["Limit"][0][0] == 15
    pyplot.close(ax.figure)


def test_refusals():
    with pytest.raises(et.InputError, match="has no frontier"):
        et.plot.frontier(et.solve(MODEL))
    found = et.optimize(MODEL, {"r0": [2, 3]}, engine="solve")
    with pytest.raises(et.InputError, match="no cost to draw"):
        et.plot.frontier(found)
    with pytest.raises(et.InputError, match="Did you mean 'peak_time'"):
        et.plot.frontier(found, "peak_tim")
