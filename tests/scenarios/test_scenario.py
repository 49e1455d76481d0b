import inspect
import pickle
import tomllib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import epitau as et
from epitau import contacts as c
from epitau import profiles as p
from epitau.contacts.base import structure_of
from epitau.model import parts_of
from epitau.profiles.base import courses_of
from epitau.scenarios import keys, toml
from epitau.scenarios.makers import makers_of

BASE = {
    "format": 1,
    "r0": 2,
    "profile": {"type": "Gamma", "peak": 4, "duration": 21},
    "contacts": {"type": "FullyMixed", "size": 500},
}
FORMAT_1 = Path(__file__).parent / "format_1" / "study.toml"


def scenario(text):
    return et.Scenario(BASE | tomllib.loads(text))


def test_format_1_keeps_its_meaning():
    study = et.read_scenario(FORMAT_1)
    analysis = et.analyze(study.model)
    # [[5, 2], [2, 2]] has the radius 6, and with the school halved [[3.5, 2], [2, 2]].
    assert analysis.mixing_radius == pytest.approx(6)
    assert analysis.r_effective == pytest.approx(2 / 6 * (2.75 + np.hypot(0.75, 2)))
    assert study.model.profile.exposure == pytest.approx(0.5 * 6 + 0.5 * 3)
    curve = study.solve()
    assert curve.time.values[[1, -1]].tolist() == [2, 400]
    assert curve.infected_by_group.isel(time=0).values == pytest.approx([0.02, 0])
    runs = study.simulate()
    assert (runs.sizes["run"], runs.seed) == (5, 7)
    swept = et.sweep(study).r_effective
    assert swept.dims == ("r0", "interventions.0.by")
    assert swept.sel({"interventions.0.by": "closed"}).values == pytest.approx(np.array([1, 2, 3]) * 4 / 6)
    assert et.compare(study).r_effective.sel(scenario="closed") == pytest.approx(2 * 4 / 6)


@pytest.mark.parametrize(
    ("table", "make"),
    [
        ('"measles"', lambda: p.preset("measles")),
        ('{type="preset", name="sars", with_dispersion=0.2}', lambda: p.preset("sars").with_dispersion(0.2)),
        ('{type="markov", mean_duration=5}', lambda: p.Markov(5)),
        ('{type="Gamma", peak=3, duration=9, shape=4, above=0.3}', lambda: p.Gamma(3, 9, 4).above(0.3)),
        (
            '{type="Constant", duration={type="gamma", a=4, scale=2}}',
            lambda: p.Constant(stats.gamma(4, 0, 2)),
        ),
        (
            '{type="from_distribution", scipy_frozen={type="lognorm", s=0.4, scale=5}, duration=20}',
            lambda: p.from_distribution(stats.lognorm(0.4, scale=5), 20),
        ),
        (
            '{type="Mixture", profiles=["sars", {type="Constant", duration=2}], weights=[0.3, 0.7]}',
            lambda: p.Mixture([p.preset("sars"), p.Constant(2)], [0.3, 0.7]),
        ),
        (
            '{type="ViralLoad", link="constant", trajectories={a=[[0, 3, 9], [0, 9, 3]]}}',
            lambda: p.ViralLoad({"a": ([0, 3, 9], [0, 9, 3])}, link="constant"),
        ),
    ],
)
def test_profiles_are_those_of_python(table, make):
    assert (
        courses_of(scenario(f"profile = {table}").model.profile).fingerprint == courses_of(make()).fingerprint
    )


@pytest.mark.parametrize(
    ("table", "make"),
    [
        (
            '{type="ContactMatrix", matrix=[[8, 6], [2, 5]], population={a=250, b=750}}',
            lambda: c.ContactMatrix([[8, 6], [2, 5]], {"a": 250, "b": 750}),
        ),
        (
            '{type="ConfigurationModel", sample={seed=2}, '
            'degrees={type="power_law", size=99, exponent=3, low=2, high=20, seed=1}}',
            lambda: c.ConfigurationModel(c.power_law(99, 3, 2, 20, seed=1)).sample(2),
        ),
        (
            '{type="ActivityModel", m=2, '
            'activities={type="power_law", size=99, exponent=3, low=0.01, high=1, seed=1}}',
            lambda: c.ActivityModel(c.power_law(99, 3, 0.01, 1, seed=1), 2),
        ),
        (
            '{type="Network", source=["a", "b"], target=["b", "c"], weight=[1, 2]}',
            lambda: c.Network.from_edges(["a", "b"], ["b", "c"], [1, 2]),
        ),
        (
            '{type="TemporalNetwork", source=[1], target=[2], start=[0], end=[0.5], period=1}',
            lambda: c.TemporalNetwork([1], [2], [0], [0.5], 1),
        ),
    ],
)
def test_contacts_are_those_of_python(table, make):
    assert (
        structure_of(scenario(f"contacts = {table}").model.contacts).fingerprint
        == structure_of(make()).fingerprint
    )


def test_nothing_public_is_out_of_reach():
    profiles, contacts, measures = (
        set(dict(makers_of(kind))) for kind in (p.Profile, c.Contacts, et.interventions.Intervention)
    )
    assert set(p.__all__) - profiles == {"Profile", "from_function"}
    assert set(c.__all__) - contacts == {"Contacts", "power_law"}
    assert set(et.interventions.__all__) - measures == {"Intervention"}
    readers = {name for name in et.__all__ if name.startswith("read_")}
    assert readers - profiles - contacts - measures == {"read_scenario", "read_cases"}
    for engine, own in keys.OWN_SETTINGS.items():
        arguments = set(inspect.signature(getattr(et, engine)).parameters) - {"model", "workers", "client"}
        assert arguments == {*own, *keys.SHARED_SETTINGS}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format = 2", "format 2.*Upgrade"),
        ("format = true", "Begin it with: format = 1"),
        ("R0 = 2", "no key 'R0'.*'r0'"),
        ("intial = 5", "no key 'intial'. Did you mean 'initial'"),
        ("runs = 5", "Write simulate.runs"),
        ("exposure = 1", "Give only one"),
        ("simulate = {rusn = 5}", "Did you mean 'runs'"),
        ("simulate = {r0 = 5}", "Move r0 to the top"),
        ('profile = {type="Gamma", peek=4, duration=9}', "no key 'peek' for Gamma. Did you mean 'peak'"),
        ('profile = {type="Gamma", peak=4}', "Gamma needs profile.duration"),
        ('profile = {type="Gama"}', "Did you mean 'Gamma'"),
        ('profile = {type="Gamma", peak="4", duration=9}', r"\[profile\] peak must be a finite number"),
        ('profile = {type="Constant", duration={type="gamma", scale=2}}', "needs profile.duration.a"),
        ('profile = {type="Constant", duration={type="uniform", scale=-2}}', "not valid"),
        ('contacts = {type="FullyMixed", sample={seed=1}}', "no key 'sample'"),
        ('contacts = {type="read_network", path="x", wieght=false}', "Did you mean 'weight'"),
        ('contacts = {type="ConfigurationModel", degrees=[1, 1], sample={}}', "has no seed"),
        ('interventions = {type="Screening", every=7}', "in two brackets"),
        ("days = 2020-01-01", "cannot hold"),
        # A name is looked up in a list, never in a module.
        ('profile = {type="from_function", f="exit", duration=1}', "profile.type cannot be"),
        ('contacts = {type="save"}', "contacts.type cannot be"),
        ('profile = {type="Constant", duration={type="__builtins__"}}', "type cannot be"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(et.InputError, match=message):
        scenario(text)


def test_a_syntax_error_quotes_its_line(tmp_path):
    (tmp_path / "s.toml").write_text('format = 1\nfolder = "C:\\Users\\data"\n')
    with pytest.raises(et.InputError, match=r"s\.toml: .*line 2.*Users.*single quotes"):
        et.read_scenario(tmp_path / "s.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_from_windows(tmp_path, encoding):
    text = toml.write(BASE | {"title": "Zürich"}).replace("\n", "\r\n")
    (tmp_path / "s.toml").write_bytes(text.encode(encoding))
    assert et.read_scenario(tmp_path / "s.toml").title == "Zürich"


def test_changes():
    study = scenario('interventions = [{type="Screening", every=7}]')
    changed = study.replace({"exposure": 4, "profile.peak": np.int64(2), "interventions.0.every": 3})
    expected = et.Model(
        p.Gamma(2, 21), c.FullyMixed(500), exposure=4, interventions=[et.interventions.Screening(3)]
    )
    assert repr(changed.model) == repr(expected)
    assert study.model.interventions[0].every == 7
    assert study.replace({"interventions.0": None}).model.interventions == ()
    with pytest.raises(et.InputError, match="Count from 0"):
        study.replace({"interventions.2.every": 3})
    with pytest.raises(et.InputError, match="Give only one"):
        study.replace({"r0": 1, "exposure": 1})


def test_a_variant_adjusts_typed_tables_and_replaces_others():
    variants = scenario("""
        initial = {a = 1}
        contacts = {type = "ContactMatrix", matrix = [[1, 1], [1, 1]], population = {a = 9, b = 9}}
        interventions = [{type = "Vaccination", coverage = {a = 0.5}, efficacy = 0.9}]
        [variants.early]
        profile.peak = 2
        [variants.sir]
        profile = {type = "Markov", mean_duration = 3}
        [variants.other]
        initial = {b = 1}
        interventions.0.coverage = {b = 0.5}
        [variants.as_it_is]
    """).variants
    assert list(variants) == ["as_it_is", "early", "sir", "other"]
    assert repr(variants["early"].model.profile) == repr(p.Gamma(2, 21))
    assert repr(variants["sir"].model.profile) == repr(p.Markov(3))
    assert variants["other"].model.interventions == (et.interventions.Vaccination({"b": 0.5}, 0.9),)
    assert variants["other"].solve(days=1).infected_by_group.values[:, 0] == pytest.approx([0, 1 / 9])


def test_files_are_read_once_and_found_from_anywhere(tmp_path, monkeypatch):
    (tmp_path / "study").mkdir()
    (links := tmp_path / "study" / "links.txt").write_text("a b 2\nb c 3\n")
    values = BASE | {"contacts": {"type": "read_network", "path": "links.txt"}}
    (tmp_path / "study" / "s.toml").write_text(toml.write(values))
    monkeypatch.chdir(tmp_path)
    study = et.read_scenario("study/s.toml")
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    Path("copy.toml").write_text(study.to_toml("."))
    assert parts_of(et.read_scenario("copy.toml").model).statement == parts_of(study.model).statement
    assert study.replace({"contacts.weight": False}).model.contacts.to_scipy().sum() == 4
    links.unlink()
    assert et.sweep(study, {"profile.peak": [2, 3]}, engine="analyze").sizes == {"profile.peak": 2}
    assert pickle.loads(pickle.dumps(study)).replace({"r0": 5}).model.contacts.size == 3


SCALARS = st.booleans() | st.integers(-3, 30) | st.floats(allow_nan=False) | st.text(max_size=5)
VALUES = st.recursive(
    SCALARS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=3),
)


@settings(derandomize=True, database=None, deadline=None)
@given(st.dictionaries(st.sampled_from(["variants", "interventions", "a b", ""]), VALUES))
def test_written_toml_reads_back(values):
    assert tomllib.loads(toml.write(values)) == values


KEYS = [
    *keys.TOP_KEYS, "profile.type", "profile.weights", "profile.profiles", "profile.profiles.0.duration.loc",
    "profile.profiles.1.times", "profile.profiles.1.above", "contacts.path", "contacts.population",
    "contacts.groups", "contacts.weights", "contacts.where", "contacts.columns", "contacts.sheet",
    "interventions.0", "interventions.0.setting", "variants.closed", "variants.closed.profile",
]  # fmt: skip


@pytest.fixture(scope="module")
def stored():
    return et.read_scenario(FORMAT_1).replace({"profile.profiles.0": {"type": "Markov", "mean_duration": 3}})


@pytest.mark.filterwarnings("ignore::epitau.InputWarning")
@settings(derandomize=True, database=None, deadline=None, max_examples=300)
@given(st.sampled_from(KEYS), VALUES)
def test_any_value_gives_a_scenario_or_an_input_error(stored, key, value):
    try:
        variants = stored.replace({key: value}).variants
    except et.InputError:
        return
    assert all(isinstance(variant.model, et.Model) for variant in variants.values())
