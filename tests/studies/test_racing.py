"""The race, on made-up runs whose true means are known."""

import numpy as np
import pytest

from epitau.studies.racing import Race, on_frontier, standing_of


def raced(all_runs, limits):
    race = Race(*all_runs.shape[:2], limits)
    tables, chosen = list(all_runs[:, :0]), dict.fromkeys(range(len(all_runs)), 0)
    while chosen:
        for at, rung in chosen.items():
            tables[at] = all_runs[at, : race.rungs[rung]]
        chosen = race.next_round(tables)
    return standing_of(tables, limits), np.array([len(table) for table in tables])


@pytest.mark.parametrize("dying_out", [0, 0.3])
def test_it_finds_what_all_the_runs_find_with_a_third_of_them(dying_out):
    rng, limits, found = np.random.default_rng(1), np.array([0.5]), []
    for _ in range(12):
        cost = rng.random(100)
        means = np.column_stack([1.2 - cost + 0.3 * rng.random(100), cost])
        luck = rng.normal(1, 0.1, (1, 200, 1)) * (rng.random((1, 200, 1)) >= dying_out)
        all_runs = means[:, None] * luck * rng.normal(1, 0.1, (100, 200, 2))
        standing, used = raced(all_runs, limits)
        whole = all_runs.mean(axis=1)
        best = np.where(whole[:, 1] <= 0.5, whole[:, 0], np.inf).argmin()
        assert used[standing.leader] == 200 and used.sum() + 200 <= 100 * 200 / 3
        found.append(best == standing.leader)
    assert sum(found) >= 11


def test_a_point_comes_back_when_the_leader_proves_too_costly():
    all_runs = np.random.default_rng(1).normal([[[1, 0.9]], [[2, 0.5]], [[3, 0.1]]], 0.01, (3, 100, 2))
    all_runs[0, 10:, 1] += 0.5
    standing, used = raced(all_runs, np.array([1.0]))
    assert (standing.leader, standing.rivals, used.tolist()) == (1, [], [40, 100, 10])


def test_equal_points_cannot_use_up_more_than_a_third():
    standing, used = raced(np.random.default_rng(1).normal(size=(100, 200, 1)), np.array([]))
    assert used.sum() + 200 <= 100 * 200 / 3 and len(standing.rivals) > 20


def test_a_tie_goes_to_the_cheaper_point():
    all_runs = np.tile([[[1.0, 0.9]], [[1, 0.2]], [[1, 0.5]]], (1, 20, 1))
    assert raced(all_runs, np.array([1.0]))[0].leader == 1


def test_the_frontier_is_what_comparing_every_pair_gives():
    means = np.random.default_rng(1).integers(8, size=(150, 3)).astype(float)
    beaten = [any((other <= row).all() and (other < row).any() for other in means) for row in means]
    assert on_frontier(means).tolist() == [not each for each in beaten]
