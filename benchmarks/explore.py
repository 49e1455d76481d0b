"""How soon the page of `epitau explore` draws a new curve after a slider moves, on 10,000 people.

Run `python benchmarks/explore.py`, with the extras `app` and `test` and with Chromium on the PATH. The time
is taken in the browser, from the slider's event to the frame after the one that shows the new curve. Each
move comes while the runs of the one before are still going. The exit code is 1 if a median is too long.
"""

import re
import shutil
import statistics
import subprocess
import sys
import tempfile

from playwright.sync_api import sync_playwright

TARGET = 0.3
MOVES = 21
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]

# The name, the choices in the lists, whether people are tested, and the slider with its start and step.
CASES = (
    ("Full mixing, R₀", {}, False, "r0_r0", 2, 0.1),
    ("Full mixing, day of the peak", {}, False, "gamma_peak", 1, 0.5),
    ("Full mixing, days between tests", {}, True, "testing_every", 3, 0.5),
    ("Network, R₀", {"contacts": "network"}, False, "r0_r0", 2, 0.1),
    ("Households, R₀", {"contacts": "town"}, False, "r0_r0", 2, 0.1),
    ("Viral loads, R₀", {"profile": "viral"}, False, "r0_r0", 2, 0.1),
)

MOVE = """async ([id, value]) => {
  const view = document.getElementById("outbreaks"), slider = document.getElementById(id);
  const curves = () => [...document.querySelectorAll("#incidence .plot :is(.solution, .line.now)")]
    .map((path) => path.getAttribute("d")).join();
  const frame = () => new Promise(requestAnimationFrame);
  const old = curves(), started = performance.now();
  slider.value = value;
  slider.dispatchEvent(new Event("input", { bubbles: true }));
  while (view.dataset.state === "stale") await frame();
  await frame();
  if (view.dataset.state === "failed" || !curves() || curves() === old) throw new Error("No new curve");
  return (performance.now() - started) / 1000;
}"""


def measure(page, choices, is_tested, knob, first, step):
    for menu, choice in choices.items():
        page.select_option(f"#{menu}", choice)
    page.set_checked("#testing", is_tested)
    page.fill("#runs_simulate_runs", "10")
    page.wait_for_selector("#outbreaks[data-state=done]")  # The kernel is now compiled.
    page.fill("#runs_simulate_runs", "1000")
    page.wait_for_selector("#outbreaks[data-state=refining]")
    seconds = []
    for move in range(MOVES):
        page.wait_for_timeout(250)
        seconds.append(page.evaluate(MOVE, [f"{knob}_slider", round(first + move * step, 1)]))
    return seconds


def main():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    command = [sys.executable, "-m", "epitau", "explore", "--no-browser"]
    medians = []
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as server,
        sync_playwright() as playwright,
    ):
        try:
            address = re.search(r"http\S+", server.stdout.readline())[0]
            page = playwright.chromium.launch(executable_path=program, args=QUIET).new_page()
            page.set_default_timeout(300_000)
            print(f"{'Seconds to the first new curve':34} median  slowest of {MOVES}")
            for name, *case in CASES:
                page.goto(address)
                seconds = measure(page, *case)
                medians.append(statistics.median(seconds))
                print(f"{name:34} {medians[-1]:6.3f}  {max(seconds):7.3f}", flush=True)
        finally:
            server.terminate()
    return int(max(medians) > TARGET)


if __name__ == "__main__":
    sys.exit(main())
