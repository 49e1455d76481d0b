"""Size and timing agree with the plain simulators, for every structure and both methods."""

import gzip
import math

import numpy as np
import pytest
from scipy import stats

import epitau as et
import plain_simulator as plain
from agreement import assert_same_mean, tree_summaries
from epitau import contacts, profiles
from epitau.interventions import ContactReduction

SIZE = 12
_rng = np.random.default_rng(0)
PAIRS = [(i, j) for i in range(SIZE) for j in range(i) if _rng.random() < 0.4]
EDGES = [(i, j, float(_rng.choice([0.2, 1, 2.5]))) for i, j in PAIRS]
ARCS = [(*_rng.permutation([i, j]).tolist(), w) for i, j, w in EDGES] + [(0, 5, 1.0), (0, 7, 2.0)]
DEGREES = [6, 1, 2, 2, 3, 3, 3, 4, 5, 1, 0, 7]
ACTIVITIES = np.linspace(0.05, 0.5, SIZE)
MATRIX, POPULATION = np.array([[3.0, 6.0], [2.0, 1.0]]), np.array([3, 9])
RECORDS = [
    (i, j, s + 2 * half, s + 2 * half + _rng.uniform(0.05, 1.2))
    for i, j in PAIRS
    for half in (0, 1)
    for s in [_rng.uniform(0, 0.8)]
]
RECORDS += [(0, 1, 0.0, 4.0)] * ((1, 0) not in PAIRS)


def _matrix_links(rng):
    group = np.repeat([0, 1], POPULATION)
    pairs = [(j, i) for i in range(SIZE) for j in range(SIZE)]
    return plain.lasting([(j, i, MATRIX[group[i], group[j]] / POPULATION[group[j]]) for j, i in pairs], True)


def _network(rows, **options):
    return contacts.Network.from_edges(*zip(*rows, strict=True), nodes=range(SIZE), **options)


STRUCTURES = {
    "plain": (_network(PAIRS), lambda rng: plain.lasting([(i, j, 1) for i, j in PAIRS])),
    "weighted": (_network(EDGES), lambda rng: plain.lasting(EDGES)),
    "directed": (_network(ARCS, directed=True), lambda rng: plain.lasting(ARCS, directed=True)),
    "configuration": (contacts.ConfigurationModel(DEGREES), lambda rng: plain.configuration(DEGREES, rng)),
    "matrix": (contacts.ContactMatrix(MATRIX, POPULATION), _matrix_links),
    "activity": (
        contacts.ActivityModel(ACTIVITIES, 4),
        lambda rng: plain.activity(ACTIVITIES, 4, 1, 24, rng),
    ),
    "long activity": (
        contacts.ActivityModel(ACTIVITIES, 3, step=2),
        lambda rng: plain.activity(ACTIVITIES, 3, 2, 12, rng),
    ),
    "short activity": (
        contacts.ActivityModel(2 * ACTIVITIES, 3, step=0.5),
        lambda rng: plain.activity(2 * ACTIVITIES, 3, 0.5, 48, rng),
    ),
    "recorded": (
        contacts.TemporalNetwork(*zip(*RECORDS, strict=True), period=4, nodes=range(SIZE)),
        lambda rng: plain.recorded(RECORDS, period=4, cycles=6),
    ),
}
DAYS = 20
# Weak and strong people, so that both ways of drawing attempts are used.
PROFILE = profiles.Mixture(
    [profiles.Tabulated([0, 1, 4], [0.05, 0.2, 0]), profiles.Tabulated([0, 3], [0.39, 0.39])], [0.6, 0.4]
)
STEPS = ([0.125, 1 / 6, 0.1, 1 / 30], [0.39] * 3)


def _course(rng):
    if rng.random() < 0.6:
        return (lambda tau: np.interp(tau, [0, 1, 4], [0.05, 0.2, 0])), 0.2, 4
    return (lambda tau: 0.39), 0.39, 3


def _until(outcome, days):
    return {person: times for person, times in outcome.items() if times[0] <= days}


@pytest.mark.parametrize("lockdown", [False, True])
@pytest.mark.parametrize("method", ["exact", "discrete"])
@pytest.mark.parametrize("name", STRUCTURES)
def test_agrees_with_the_plain_simulator(name, method, lockdown):
    structure, draw = STRUCTURES[name]
    rng, expected = np.random.default_rng(1), []

    def level(source, target, time):
        return 0.3 if lockdown and 1 <= time < 3 else 1

    links = draw(rng)
    for _ in range(1200 if "activity" in name else 3000):
        links = draw(rng) if "activity" in name or name == "configuration" else links
        if method == "exact":
            outcome = plain.exact(links, _course, [0], rng, level)
        else:
            by_pair = name == "recorded"
            outcome = plain.discrete(links, lambda r: STEPS[r.random() >= 0.6], [0], rng, 1, level, by_pair)
        expected.append(plain.summary(_until(outcome, DAYS)))
    model = et.Model(PROFILE, structure, interventions=[ContactReduction(0.7, 1, 3)] * lockdown)
    runs = et.simulate(model, initial=[0], days=DAYS, runs=30_000, seed=1, method=method, keep=["tree"])
    assert_same_mean(tree_summaries(runs), expected)


@pytest.mark.parametrize("name", ["weighted", "recorded", "activity"])
def test_fast_memoryless_overdispersed_spread(name):
    """Most attempts land in their own bucket here, and many cases are overtaken."""
    structure, draw = STRUCTURES[name]
    rng = np.random.default_rng(2)

    def course(rng):
        rate = 3 * rng.gamma(0.5, 2)
        return (lambda tau: rate), rate, rng.exponential(1.5)

    expected = [plain.summary(_until(plain.exact(draw(rng), course, [0], rng), DAYS)) for _ in range(2000)]
    model = et.Model(profiles.Markov(1.5).with_dispersion(0.5), structure, exposure=4.5)
    runs = et.simulate(model, initial=[0], days=DAYS, runs=30_000, seed=2, keep=["tree"])
    assert_same_mean(tree_summaries(runs), expected)


def test_discrete_sir_is_a_markov_chain():
    rng = np.random.default_rng(3)
    outcomes = [
        plain.discrete(plain.lasting(EDGES), lambda r: [0.1] * r.geometric(0.5 / 2), [0], rng, 0.5)
        for _ in range(4000)
    ]
    model = et.Model(profiles.Markov(2), STRUCTURES["weighted"][0], exposure=0.4)
    runs = et.simulate(model, initial=[0], runs=30_000, seed=3, method="discrete", step=0.5, keep=["tree"])
    assert_same_mean(tree_summaries(runs), [plain.summary(outcome) for outcome in outcomes])


def test_the_comparison_notices_a_rate_that_is_a_tenth_off():
    rng = np.random.default_rng(1)
    expected = [plain.summary(plain.exact(plain.lasting(EDGES), _course, [0], rng)) for _ in range(3000)]
    model = et.Model(PROFILE, STRUCTURES["weighted"][0], exposure=1.1 * PROFILE.exposure)
    with pytest.raises(AssertionError):
        assert_same_mean(
            tree_summaries(et.simulate(model, initial=[0], runs=30_000, seed=1, keep=["tree"])), expected
        )


def test_agrees_with_eon():
    import EoN
    import networkx as nx

    graph = nx.barabasi_albert_graph(300, 3, seed=1)
    model = et.Model(profiles.Gamma(4, 21), contacts.Network.from_networkx(graph), r0=4)
    rng, ages = np.random.default_rng(4), stats.gamma(2, scale=4)
    whole = ages.cdf(21)

    def delays(node, neighbours):
        shares = rng.exponential(size=len(neighbours)) / (model.scale * 4 * math.e)
        hits = [(other, share) for other, share in zip(neighbours, shares, strict=True) if share < whole]
        return dict(
            zip([other for other, _ in hits], ages.ppf([share for _, share in hits]), strict=True)
        ), 21

    days, index_cases, expected = [10, 20, 30, 40, 60, 200], [50, 100, 150, 200], []
    for _ in range(200):
        times, _, infected, recovered = EoN.fast_nonMarkov_SIR(
            graph, trans_and_rec_time_fxn=delays, initial_infecteds=index_cases
        )
        at = np.searchsorted(times, days, side="right") - 1
        expected.append([*infected[at[:-1]], recovered[-1]])
    runs = et.simulate(model, initial=index_cases, days=200, runs=5000, seed=4)
    assert_same_mean(300 * np.column_stack([runs.infected.sel(time=days[:-1]), runs.final_size]), expected)


def test_hospital_records_agree_with_the_plain_simulator(data):
    path = data / "temporal" / "sociopatterns_hospital_lyon.dat.gz"
    rows = [line.split()[:3] for line in gzip.decompress(path.read_bytes()).decode().splitlines()]
    origin = min(int(t) for t, _, _ in rows) - 20
    records = [(i, j, (int(t) - 20 - origin) / 86400, (int(t) - origin) / 86400) for t, i, j in rows]
    links, rng = plain.recorded(records, period=5, cycles=3), np.random.default_rng(5)
    model = et.Model(profiles.Tabulated([0, 1, 3], [0, 1, 0]), et.read_temporal(path), r0=3)

    def course(rng):
        return (lambda tau: model.scale * min(tau, (3 - tau) / 2)), model.scale, 3

    index_cases = ["1157", "1115", "1207"]
    expected = [plain.summary(_until(plain.exact(links, course, index_cases, rng), 12)) for _ in range(200)]
    runs = et.simulate(model, initial=index_cases, days=12, runs=10_000, seed=5, keep=["tree"])
    assert_same_mean(tree_summaries(runs), expected)
