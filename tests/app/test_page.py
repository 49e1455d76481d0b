"""The page as a user meets it, in headless Chromium."""

import json
import time
import zipfile

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import epitau as et
from epitau.cli.app import app
from served_page import settled

MARKUP = "<b id=injected>x</b>"
LINKS = "from,to\n" + "".join(f"p{a},p{(a + b) % 200}\n" for a in range(200) for b in (1, 7, 31, 60))


def number(page, name):
    return page.inner_text(f"[data-number={name}]")


def upload(page, control, name, content):
    content = content if isinstance(content, bytes) else content.encode()
    page.set_input_files(f"#{control}", {"name": name, "mimeType": "text/plain", "buffer": content})
    return settled(page, "cases" if "cases" in control else "outbreaks")


def download(page, button, folder):
    with page.expect_download() as started:
        page.click(button)
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def command(*words):
    result = CliRunner().invoke(app, list(map(str, words)))
    assert result.exit_code == 0, result.output
    return result.stdout


def assert_is_on_the_screen(page, means):
    assert number(page, "final_size") == f"{means['final_size']:.1%}"
    assert number(page, "peak_prevalence") == f"{means['peak_prevalence']:.1%}"
    assert number(page, "peak_time") == f"{float(means['peak_time']):.1f}"


def test_the_command_line_repeats_what_a_slider_and_a_measure_led_to(page, tmp_path):
    assert page.locator("#incidence path.sir").count() == 2  # the curve and its key
    before = page.get_attribute("#infection .plot path.line.now", "d"), number(page, "peak_time")
    page.fill("#gamma_peak_slider", "2.5")
    page.check("#testing")
    assert settled(page) == "done"
    assert page.input_value("#gamma_peak") == "2.5"
    assert page.get_attribute("#infection .plot path.line.now", "d") != before[0]
    assert number(page, "peak_time") != before[1]
    assert page.locator("#infection .plot path.cut").count() == 1

    path = download(page, "#scenario", tmp_path)
    assert et.read_scenario(path).model.profile.rate(2.5) == pytest.approx(1)
    means = json.loads(command("run", path, "--json", "--out", tmp_path / "out"))["simulation"]
    assert_is_on_the_screen(page, means)
    for cost in ("tests", "isolation_days"):
        assert number(page, cost) == f"{1000 * means[cost]:,.0f}"
    compared = 1000 * et.compare(et.read_scenario(path), baseline="no measures").sel(scenario="now")
    assert number(page, "averted") == f"{compared.averted_mean:.0f}"
    assert f"{compared.averted_low:.0f} to {compared.averted_high:.0f}" in page.inner_text("#averted")


def test_a_pinned_baseline_stays_and_is_in_the_report(page, tmp_path):
    pinned = float(number(page, "final_size")[:-1])
    page.click("#pin")
    page.wait_for_selector("#unpin")
    page.fill("#r0_r0_slider", "1.8")
    assert settled(page) == "done"
    averted = number(page, "averted")
    assert int(averted) == pytest.approx(10 * (pinned - float(number(page, "final_size")[:-1])), abs=1.5)
    assert int(averted) > 100
    report = download(page, "#report", tmp_path).read_text(encoding="utf-8")
    assert "--baseline pinned" in report and number(page, "final_size") in report
    page.click("#unpin")
    page.wait_for_selector("#incidence path.sir", state="attached")


def test_old_results_look_old_and_old_work_is_dropped(page):
    page.fill("#mixed_size", "1000000")
    assert page.evaluate("getComputedStyle(document.getElementById('numbers')).opacity") == "0.4"
    page.fill("#runs_simulate_runs", "10000")  # These would take an hour.
    page.wait_for_selector("#outbreaks_status:has-text('of 10,000 runs so far')")

    # Of two quick changes the first is answered too, and that must not count for the second.
    shown_as_current = page.evaluate(
        """async () => {
        const set = (id, value) => {
          const box = document.getElementById(id);
          box.value = value;
          box.dispatchEvent(new Event("input", { bubbles: true }));
        };
        const view = document.getElementById("outbreaks"), seen = [];
        set("runs_simulate_runs", 6); set("mixed_size", 1000); set("r0_r0_slider", 9);
        await new Promise((resolve) => setTimeout(resolve));
        set("runs_days", 7);
        await new Promise((resolve) => new MutationObserver(() => {
          if (view.dataset.state !== "stale") seen.push(document.querySelector("#numbers span").textContent);
          if (view.dataset.state === "done") resolve();
        }).observe(view, { attributes: true, childList: true, subtree: true }));
        return [...new Set(seen)];
        }"""
    )
    assert shown_as_current == ["Infected by day 7"]
    assert page.inner_text("#outbreaks_status").startswith("6 simulated outbreaks.")


def test_a_bad_value_is_answered_beside_its_control_and_the_page_goes_on(page):
    before = number(page, "final_size")
    page.fill("#gamma_peak", MARKUP)
    assert settled(page) == "failed"
    assert "Type a number" in page.inner_text("#gamma_peak_message")
    assert page.get_attribute("#gamma_peak", "aria-invalid") == "true"
    assert page.get_attribute("#scenario", "aria-disabled") == "true"
    page.fill("#gamma_peak_slider", "4")
    page.fill("#count_initial", "5000")
    assert settled(page) == "failed"
    assert page.inner_text("#gamma_peak_message") == ""
    assert "more than the 1000 people" in page.inner_text("#count_initial_message")
    page.fill("#count_initial_slider", "10")
    assert settled(page) == "done"
    assert number(page, "final_size") == before and page.locator(".message:not(:empty)").count() == 0


def test_a_good_network_is_used_and_downloaded_and_a_bad_one_is_refused(page, server, tmp_path):
    page.select_option("#contacts", "read_network")
    assert upload(page, "read_network_path", "links.csv", LINKS) == "done"
    assert "200 people, 800 links" in page.inner_text("#read_network_understood")
    with zipfile.ZipFile(download(page, "#scenario", tmp_path)) as archive:
        archive.extractall(tmp_path)
    assert_is_on_the_screen(page, et.read_scenario(tmp_path / "scenario.toml").simulate().mean("run"))

    assert upload(page, "read_network_path", "links.csv", b"\0\1\2" * 50) == "failed"
    assert "links.csv" in page.inner_text("#read_network_message")
    assert page.inner_text("#read_network_understood") == ""

    marked = f"{MARKUP},to\n" + LINKS.partition("\n")[2]
    upload(page, "read_network_path", f"../../{MARKUP}.csv", marked)
    assert MARKUP in page.inner_text("#read_network_path_top")
    page.fill("#read_network_answers", f'header = true\nwhere = {{ to = "{MARKUP}" }}')
    assert settled(page) == "failed"
    assert MARKUP in page.inner_text("#read_network_message")
    assert [path.parent.name for path in server.temporary.parent.rglob("b_.csv")] == ["data3"]

    page.click("[data-remove=read_network_path]")
    page.wait_for_selector("#read_network_path_message:has-text('Choose a file')")


def test_cases_give_r_and_a_forecast_once_the_readers_question_is_answered(page, tmp_path):
    counts = np.random.default_rng(1).poisson(20 * np.exp(0.05 * np.arange(40)))
    text = pd.DataFrame({"date": pd.date_range("2024-03-01", periods=40), "cases": counts.cumsum()})
    (tmp_path / "cases.csv").write_text(text.to_csv(index=False))
    page.click("[data-tab=cases]")
    page.evaluate(
        """(text) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([text], "cases.csv"));
        const box = document.querySelector("#cases .input-group");
        box.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
        }""",
        text.to_csv(index=False),
    )
    assert settled(page, "cases") == "failed"
    page.click("#read_cases_message button:has-text('cumulative = True')")
    assert settled(page, "cases") == "done"

    words = page.inner_text("#growth code").split()[3:]
    said = json.loads(
        command("estimate", tmp_path / "cases.csv", *words, "--json", "--out", tmp_path / "out")
    )
    assert number(page, "r_now") == f"{said['r_median']:.2f}"
    assert said["r_median"] == pytest.approx(np.exp(0.05 * 5), abs=0.1)
    ahead = 20 * np.exp(0.05 * np.arange(40, 54)).sum()
    assert int(number(page, "forecast").replace(",", "")) == pytest.approx(ahead, rel=0.25)
    assert number(page, "r_now") in download(page, "#growth_report", tmp_path).read_text(encoding="utf-8")


def test_the_page_works_under_its_own_policy_which_blocks_markup_that_got_through(context, server):
    page = context.browser.new_page()
    page.goto(server.url)
    assert settled(page) == "done"
    page.evaluate("document.body.insertAdjacentHTML('beforeend', '<p id=p onclick=\"this.remove()\">x</p>')")
    page.dispatch_event("#p", "click")
    assert page.locator("#p").count() == 1
    page.close()


def test_no_file_of_the_machine_can_be_named(page, tmp_path):
    (secret := tmp_path / "secret.csv").write_text("person,group\nhidden-word,a\n")
    page.select_option("#contacts", "read_network")
    assert settled(page) == "failed"
    forged = [{"name": "a.csv", "size": 1, "type": "", "datapath": str(secret)}]
    page.evaluate("(sent) => Shiny.setInputValue('read_network_path', sent)", forged)
    page.wait_for_selector("#read_network_path_message:has-text('did not arrive')")

    entity = f'<?xml version="1.0"?><!DOCTYPE g [<!ENTITY x SYSTEM "{secret.as_uri()}">]>'
    graph = '<graphml><key id="k" for="node" attr.name="group"/><graph edgedefault="undirected">'
    graph += '<node id="a"><data key="k">&x;</data></node><node id="b"/><edge source="a" target="b"/>'
    assert upload(page, "read_network_path", "g.graphml", f"{entity}{graph}</graph></graphml>") == "failed"
    assert "hidden-word" not in page.content()

    page.fill("#read_network_answers", f"people = '{secret}'")
    assert settled(page) == "failed"
    assert "'people' cannot be set here" in page.inner_text("#read_network_answers_message")
    assert secret.exists() and "hidden-word" not in page.content()


def test_a_file_above_the_limit_is_refused_and_uploads_go_when_the_page_is_closed(page, server, tmp_path):
    page.click("[data-tab=cases]")
    assert "up to 100 MB" in page.inner_text("#read_cases_path-label")
    with (large := tmp_path / "large.csv").open("wb") as file:
        file.truncate(100 * 10**6 + 1)
    page.set_input_files("#read_cases_path", large)
    assert "larger than 100 MB" in page.inner_text("#read_cases_path_message")

    upload(page, "read_cases_path", "private.csv", "no counts")
    assert len(list(server.temporary.rglob("private.csv"))) == 1
    page.goto("about:blank")
    deadline = time.monotonic() + 30
    while list(server.temporary.rglob("private.csv")):
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_it_works_by_keyboard_and_fits_a_phone(page):
    assert page.title().startswith("</title><b id=injected>")
    reached = []
    while "report" not in reached:
        page.keyboard.press("Tab")
        reached.append(page.evaluate("document.activeElement.id"))
        assert len(reached) < 60
        if key := {"gamma_peak_slider": "ArrowRight", "vaccines": "Space"}.get(reached[-1]):
            page.keyboard.press(key)
    shown = page.eval_on_selector_all(
        "#outbreaks :is(input, select, button):visible", "(all) => all.map((e) => e.id)"
    )
    assert set(shown) <= set(reached) and "vaccines_coverage_slider" in shown
    assert settled(page) == "done"
    assert page.input_value("#gamma_peak") == "4.5" and int(number(page, "averted")) > 0
    page.press("#pin", "Enter")
    page.wait_for_selector("#unpin")

    unnamed = (
        "(all) => all.filter((e) => !(e.labels?.length || e.ariaLabel || e.ariaLabelledByElements?.length))"
    )
    assert page.eval_on_selector_all("input, select, textarea, [role=img]", unnamed) == []
    page.set_viewport_size({"width": 360, "height": 740})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.focus("#count_initial_slider")
    chart, slider = (page.locator(name).bounding_box() for name in ("#incidence", "#count_initial_slider"))
    assert 0 <= chart["y"] < chart["y"] + chart["height"] < slider["y"] < 740
