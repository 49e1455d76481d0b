"""Make the runs that a race asks for, in batches that a checkpoint can keep."""

from collections.abc import Callable, Mapping
from contextlib import closing

import numpy as np

from epitau.studies import cautions
from epitau.studies.evaluation import Case, evaluate, keeps_curves
from epitau.studies.goal import Goal, with_days_lost
from epitau.studies.points import Points
from epitau.studies.racing import Race
from epitau.studies.stacking import Answer, Variable, check_room, joined
from epitau.support.checks import Floats
from epitau.support.errors import about

_BY_RUN = ("run", "goal", "to_come")


class Search:
    """The runs so far. Of each it keeps what the goal names, and of all else only means.

    Attributes:
        answers: For each point.
    """

    def __init__(self, points: Points, goal: Goal, race: Race, advance: Callable[[int], None]) -> None:
        self._points, self._goal, self._race, self._advance = points, goal, race, advance
        self.answers: dict[int, Answer] = {}

    @property
    def tables(self) -> list[Floats]:
        return [self.answers[at].variables["goal"].values for at in range(len(self.answers))]

    def run(self) -> None:
        chosen = dict.fromkeys(range(len(self._points.cases)), 0)
        while chosen:
            for at, batch in self._batches(chosen).items():
                is_first, ended = at not in self.answers, self._points.cases[at].settings.get("days") is None
                self.answers[at] = batch if is_first else joined([self.answers[at], batch], ended)
            chosen = self._race.next_round(self.tables)

    def afresh(self, at: int) -> Answer:
        """As many runs again of one point, none of which had a part in choosing it."""
        return self._batches({at: len(self._race.rungs)})[at]

    def means(self, at: int) -> Answer:
        variables, warnings = self.answers[at]
        return Answer({name: each for name, each in variables.items() if name not in _BY_RUN}, warnings)

    def _batches(self, chosen: Mapping[int, int]) -> dict[int, Answer]:
        """The runs that take each point up to its rung."""
        points, store, rungs = self._points, self._points.store, self._race.rungs
        ends = [0, *rungs, 2 * rungs[-1]]
        files = {at: rung * len(points.cases) + at for at, rung in chosen.items()}
        batches, work = {}, {}
        for at, rung in chosen.items():
            case, runs = points.cases[at], range(ends[rung], ends[rung + 1])
            if store is not None and (kept := store.load(files[at])) is not None:
                batches[at] = kept
                self._advance(len(runs))
            else:
                work[at] = (
                    case._replace(settings=case.settings | {"runs": runs})
                    if "runs" in case.settings
                    else case
                )
        finished = evaluate(work, points.engine, curves=True, advance=self._advance, **points.place)
        size = sum(answer.nbytes for answer in (*batches.values(), *self.answers.values()))
        with closing(finished):
            for at, answer in finished:
                batches[at] = self._reduced(with_days_lost(answer), work[at])
                if store is not None:
                    store.save(files[at], batches[at])
                size += batches[at].nbytes
                check_room(2 * size)
        return batches

    def _reduced(self, answer: Answer, case: Case) -> Answer:
        with about(f"{case.subject}:"):
            kept = {"goal": Variable(("run", "goal"), self._goal.values(answer, case.model), {})}
        if case.settings.get("days") is not None:
            kept["to_come"] = Variable(("run",), cautions.still_to_come(answer, case.model), {})
        for name, (dims, values, attrs) in answer.variables.items():
            if {"time", "tau"} & set(dims) and not keeps_curves(self._points.keep):
                continue
            if "run" in dims and name != "run":
                values = np.asarray(values.mean(axis=dims.index("run"), dtype=float))
                dims = tuple(dim for dim in dims if dim != "run")
            kept[name] = Variable(dims, values, attrs)
        return Answer(kept, answer.warnings)
