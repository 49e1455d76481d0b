"""What is known so far about one study. Each method is a step that a worker thread can take."""

import re
import time
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import xarray as xr

import epitau as et
from epitau.app.ensemble import Ensemble
from epitau.app.hearing import heard
from epitau.app.infection import Infection, infection_of
from epitau.app.study import NOW, Study
from epitau.report import classic_sir

_FIRST_RUNS = 4
_SECONDS_A_BATCH = 0.15
_MOST_LEFT_UNSAID = 0.01


class Runs(NamedTuple):
    """Equally many runs of the scenario and of its baseline, if it has one."""

    now: Ensemble
    baseline: Ensemble | None = None


@dataclass
class Findings:
    """Filled in by the equations and by the runs, which go on side by side.

    Attributes:
        kept: All runs of the baseline so far, which the next study can take over.
        refusals: Why a function of the library has no answer, by its name.
    """

    study: Study
    kept: Ensemble = field(default_factory=Ensemble)
    solution: xr.Dataset | None = None
    infection: Infection | None = None
    sir: et.Model | None = None
    sir_solution: xr.Dataset | None = None
    baseline_solution: xr.Dataset | None = None
    analysis: et.Analysis | None = None
    runs: Runs = field(default_factory=lambda: Runs(Ensemble()))
    refusals: dict[str, str] = field(default_factory=dict)
    _warnings: dict[str, str] = field(default_factory=dict)
    _batch: int = _FIRST_RUNS

    @property
    def wanted(self) -> int:
        return int(self.study.values["simulate"]["runs"])

    @property
    def needs_runs(self) -> bool:
        return len(self.runs.now) < self.wanted and "simulate" not in self.refusals

    def solve(self) -> None:
        try:
            with heard() as warnings:
                self.solution = self.study.scenario.solve()
            self._remember(warnings)
        except et.InputError as error:
            self.refusals["solve"] = str(error)

    def follow_one_infection(self) -> None:
        self.infection = infection_of(self.study.scenario.model)

    def solve_what_is_beside(self) -> None:
        """Classic SIR, or else the baseline, whose curve stands in until it has runs."""
        values, baseline = self.study.values, self.study.baseline
        settings = {key: values[key] for key in ("initial", "days", "every") if key in values}
        # The page can do without these curves, and their warnings would be taken for those of the model.
        with suppress(et.InputError), heard():
            if baseline is not None:
                self.baseline_solution = None if len(self.kept) else baseline.solve()
            elif (sir := classic_sir(self.study.scenario.model)) is not None:
                self.sir_solution, self.sir = et.solve(sir, **settings | values.get("solve", {})), sir

    def analyze(self) -> None:
        try:
            with heard() as warnings:
                self.analysis = et.analyze(self.study.scenario.model)
            self._remember(warnings)
        except et.InputError as error:
            self.refusals["analyze"] = str(error)

    def check_comparison(self) -> None:
        """Ask `compare` whether the two can be compared, and what it has against the models."""
        study = self.study
        if study.baseline is None or "simulate" in self.refusals:
            return
        try:
            with heard() as warnings:
                et.compare({str(study.baseline_name): study.baseline, NOW: study.scenario}, runs=2)
            self._remember([warning for warning in warnings if "is scaled to the same" in warning])
        except et.InputError as error:
            self.refusals["compare"] = str(error)

    def run_batch(self) -> None:
        """Add runs for a moment, after which a newer study can have its turn."""
        study, started = self.study, time.perf_counter()
        count = min(len(self.runs.now) + self._batch, self.wanted)
        try:
            with heard() as warnings:
                now = self.runs.now.extended(study.scenario, count)
            self._remember(warnings)
            if study.baseline is not None:
                with heard() as warnings:
                    self.kept = self.kept.extended(study.baseline, count)
                self._remember(warnings, "In the baseline: ")
        except et.InputError as error:
            self.refusals["simulate"] = str(error)
            return
        self.runs = Runs(now, None if study.baseline is None else self.kept.first(count))
        fitting = self._batch * _SECONDS_A_BATCH / (time.perf_counter() - started)
        self._batch = int(np.clip(fitting, 2, 4 * self._batch))

    def _remember(self, warnings: list[str], prefix: str = "") -> None:
        """Of warnings that differ only in their numbers, as those of batches do, the first is kept."""
        for warning in warnings:
            is_of_batch = bool(re.search(r"\d of (the )?[\d,]+ runs|\d runs", warning))
            text = prefix + "In one batch of the runs: " * is_of_batch + warning
            self._warnings.setdefault(re.sub(r"\d[\d.,e+-]*", "", warning), text)

    def warnings(self) -> list[str]:
        found = [*self.study.warnings, *self._warnings.copy().values()]
        missing = {
            "solve": "The equations give no curve.",
            "analyze": "R is not known.",
            "simulate": "There are no runs.",
            "compare": "Infections averted cannot be counted.",
        }
        found += [f"{text} {self.refusals[key]}" for key, text in missing.items() if key in self.refusals]
        return list(dict.fromkeys(found + self._cautions()))

    def _cautions(self) -> list[str]:
        """What a reader of means over runs must know."""
        (now, baseline), cautions = self.runs, []
        if not len(now):
            return []
        for name, runs in (("", now), (" of the baseline", baseline)):
            if runs is None:
                continue
            left, sizes = runs.curves["infected"][:, -1], np.sort(runs.infections)
            if "days" in self.study.values and left.mean() > _MOST_LEFT_UNSAID * sizes.mean():
                cautions.append(
                    f"On the last day the outbreak is still going in {np.count_nonzero(left):,} of "
                    f"{len(runs):,} runs{name}. The totals count only the infections so far"
                    + (", and those that count as averted may only be delayed." if baseline else ".")
                )
            small = int(np.diff(sizes).argmax()) + 1
            if sizes[small] > 3 * sizes[small - 1] and sizes[small] > 0.05:
                cautions.append(
                    f"In {small:,} of {len(runs):,} runs{name} the outbreak stayed far smaller than in the "
                    "others. The means cover both kinds"
                    + (", and the interval is too narrow if one kind is rare." if baseline else ".")
                )
        return cautions
