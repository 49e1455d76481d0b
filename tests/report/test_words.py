"""The plain words must be true of the numbers, whatever the case."""

import html
import re

import networkx as nx
import numpy as np
import pytest

import epitau as et
from epitau import report
from epitau.report import numbers
from epitau.report.facts import Busiest

GAMMA = et.profiles.Gamma(4, 21)
MIXED = et.contacts.FullyMixed(2000)


@pytest.fixture(autouse=True)
def _without_pictures(monkeypatch):
    """Figures are drawn but not turned into pixels, which takes most of a page's time."""
    monkeypatch.setattr(report.pictures.FigureCanvasAgg, "print_png", lambda *args, **options: None)


def words(page):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page.partition("<main>")[2])).split())


def number_in(text, pattern):
    return float(re.search(pattern.replace("#", r"([\d,]+\.?\d*)"), text)[1].replace(",", ""))


def test_the_answers_are_the_engines(run_page):
    model = et.Model(GAMMA, MIXED, r0=3)
    text, runs = words(run_page(model)), et.simulate(model, runs=50, seed=1)
    assert "starts with 20 people infected, in a population of 2,000 people" in text
    assert number_in(text, "50 simulated runs, #%") == pytest.approx(
        100 * np.median(runs.final_size), abs=0.05
    )
    # The peaks are on days 33.105 and 55.928, at 0.7303 and 0.3038, by independent integration.
    assert "The peak is on day 33.1, with 73% infected at once" in text
    assert "the peak comes 22.8 days later, with 30.4% infected at once against 73%" in text
    assert "mean duration of infection (21 days)" in text
    assert "Both infect 94.1% of the population" in text and "All of the 50 runs do" in text


def test_below_the_threshold_nothing_grows(run_page):
    text = words(run_page(et.Model(GAMMA, MIXED, r0=0.6)))
    assert "R₀ is 0.6, so chains of infection die out" in text and "None of the 50 runs do" in text
    assert "doubling" not in text.lower() and "major outbreak follows" not in text


@pytest.mark.parametrize(
    ("r0", "sentence"),
    [(0, "never rises above its start"), (1, "just replaces itself"), (0.9996, "R₀ is 0.9996, so chains")],
)
def test_edges_of_r0(run_page, r0, sentence):
    text = words(run_page(et.Model(GAMMA, MIXED, r0=r0), keep=["tau"]))
    assert sentence in text and not re.search(r"\b(nan|inf|unknown)\b", text)


def test_minor_and_major_outbreaks_are_kept_apart(run_page):
    model = et.Model(GAMMA, MIXED, r0=1.5)
    text, sizes = words(run_page(model, initial=1)), et.simulate(model, initial=1, runs=50, seed=1).final_size
    major = sizes[sizes > 0.2]
    assert f"A major outbreak follows in {len(major)} of 50 simulated runs" in text
    assert number_in(text, "median major outbreak, #%") == pytest.approx(100 * np.median(major), abs=0.05)
    assert number_in(text, "no more than # people") == round(2000 * float(sizes[sizes < 0.2].max()))


def test_sizes_that_straddle_the_line_are_not_called_two_kinds(run_page):
    text = words(run_page(et.Model(GAMMA, MIXED, r0=1)))
    assert "do not fall into two clear kinds" in text and "major outbreak follows" not in text


def test_one_run_has_no_median_and_no_spread(run_page):
    text = words(run_page(et.Model(GAMMA, MIXED, r0=3), runs=1))
    assert "In the one simulated run" in text and "median" not in text and "spread of final" not in text


def test_results_that_stop_early_are_not_called_final(run_page):
    text = words(run_page(et.Model(GAMMA, MIXED, r0=3), days=15))
    assert "by day 15, when the outbreak is not over" in text and "the peak may come later" in text
    assert " in all" not in text and "the peak comes" not in text


def test_a_simulation_in_steps_says_so():
    model = et.Model(GAMMA, MIXED, r0=3)
    in_steps = et.simulate(model, method="discrete", step=2, every=2, seed=1)
    assert "steps of 2 days" in report.wording.cautions(model, in_steps)[0]
    assert not report.wording.cautions(model, et.simulate(model, seed=1))


def test_peaks_between_output_times_are_not_denied(run_page):
    with pytest.warns(et.InputWarning, match="misses the peak"):
        text = words(run_page(et.Model(et.profiles.Constant(1 / 24), MIXED, r0=3)))
    assert "true peaks can be missed" in text and "at the same time" not in text


def test_interventions_are_set_apart_from_r0(run_page):
    cut = et.interventions.ContactReduction(0.75, start=60)
    text = words(run_page(et.Model(GAMMA, MIXED, r0=3, interventions=[cut]), runs=0))
    assert "Before interventions, R₀ is 3" in text and "would be 0.75, which is below the threshold" in text
    assert "simulated" not in text


def test_a_network_leads_with_the_simulation_and_shows_both_numbers(run_page):
    model = et.Model(GAMMA, et.contacts.ConfigurationModel([3] * 1000), r0=1.5)
    text = words(run_page(model))
    assert number_in(text, "Infected in all #%") < 15 < 50 < number_in(text, "mean-field solution #%")
    on_network = 2 * (1 - np.exp(-0.5))
    assert f"reproductive number is {on_network:.3f}, which is below the threshold of 1. It is lower" in text
    assert "The theory does not hold for these contacts" in text and "Measured growth" in text
    assert "doubling every" not in text and "Classic SIR" not in text
    dense = words(run_page(model.replace(contacts=et.contacts.ConfigurationModel([100] * 1000))))
    assert "Both curves are mean-field solutions" in dense and "not hold" not in dense


def test_a_network_whose_own_number_is_higher(run_page):
    graph = nx.disjoint_union(nx.complete_graph(20), nx.cycle_graph(500))
    assert "It is higher" in words(run_page(et.Model(GAMMA, et.contacts.Network.from_networkx(graph), r0=1)))


def test_each_group_has_its_own_share(run_page):
    town = et.contacts.ContactMatrix([[8, 6, 0], [2, 2, 0], [0, 0, 0]], {"b": 250, "a": 750, "c": 0})
    model = et.Model(GAMMA, town, r0=2)
    text, shares = words(run_page(model, runs=0)), 100 * et.solve(model).final_size_by_group.values
    assert f"b {shares[0]:.3g}% a {shares[1]:.3g}% c no people" in text


def test_classic_sir_has_the_same_r0_or_is_left_out():
    star = et.contacts.Network.from_networkx(nx.complete_graph(9))
    model = et.Model(GAMMA, star, r0_network=2, interventions=[et.interventions.Screening(7)])
    sir = report.classic_sir(model)
    assert et.analyze(sir).r0 == pytest.approx(et.analyze(model).r0)
    assert (repr(sir.profile), sir.interventions) == ("Markov(mean_duration=21)", model.interventions)
    assert report.classic_sir(sir) is None and report.classic_sir(model.replace(r0=0)) is None
    loads = et.profiles.ViralLoad({"A": ([0, 3, 9], [0, 9, 3])})
    by_load = [et.interventions.Screening(7, limit=3)]
    assert report.classic_sir(et.Model(loads, MIXED, interventions=by_load)) is None


def test_a_comparison_says_which_way_each_scenario_goes(comparison_page):
    base = et.Model(GAMMA, MIXED, r0=2)
    models = {"base": base, "milder": base.replace(r0=1.5), "worse": base.replace(r0=3), "same": base}
    text, result = words(comparison_page(models)), et.compare(models, runs=20, seed=1)
    people = 2000 * result.averted_mean
    assert number_in(text, "“milder” averts # infections") == round(float(people.sel(scenario="milder")))
    assert number_in(text, "“worse” adds # infections") == -round(float(people.sel(scenario="worse")))
    assert "“same” infects as many people as the baseline in every run" in text
    assert "may only be delayed" not in text
    with pytest.warns(et.InputWarning, match="still going"):
        assert "may only be delayed" in words(comparison_page(models, days=30))


def test_an_interval_that_holds_zero_claims_no_effect():
    sentence = report.wording.averted("x", 1000, 0.01, -0.01, 0.03)
    assert "no clear difference" in sentence and "10 more infections to 30 fewer" in sentence


@pytest.mark.parametrize(
    ("share", "text"),
    [(1, "100%"), (0.9999, "over 99.9%"), (0.5, "50%"), (0.000012345, "0.00123%"), (0, "0%"), (-0.1, "−10%")],
)
def test_a_share_is_never_rounded_to_all_or_none(share, text):
    assert numbers.percent(share) == text


def test_a_small_ward_leads_with_its_major_outbreaks(run_page, data):
    ward = et.read_temporal(data / "temporal" / "sociopatterns_hospital_lyon.dat.gz")
    text = words(run_page(et.Model(et.profiles.preset("covid19"), ward, r0=2.5), runs=1000))
    assert "A major outbreak follows in" in text


def test_a_cut_off_gives_neither_the_headline_nor_the_pace_of_classic_sir(run_page):
    model = et.Model(et.profiles.preset("covid19"), MIXED, r0=2.5)
    sir = et.analyze(report.classic_sir(model))
    assert (sir.r0, sir.generation_time) == pytest.approx((2.5, et.analyze(model).generation_time))
    text, new = words(run_page(model, runs=0)), 2000 * et.solve(model).incidence.values
    headline = text.partition("Warnings")[0]
    assert (
        f"highest on day {new.argmax()}, at {new.max():.3g} a day" in headline and "at once" not in headline
    )
    assert f"generation time ({sir.generation_time:.3g} days)" in text
    assert "only because the profile is cut off" in text


@pytest.mark.parametrize(("every", "days"), [(0.25, None), (2, None), (2, 40.1)])
def test_new_infections_are_per_day_whatever_the_output_step(every, days):
    model = et.Model(GAMMA, MIXED, r0=3)
    by_day, busiest = (
        2000 * et.solve(model).incidence.values,
        Busiest.of(et.solve(model, every=every, days=days)),
    )
    assert busiest.height[0] == pytest.approx(by_day.max(), rel=0.01)
    assert abs(busiest.day[0] - by_day.argmax()) < max(every, 0.1)
