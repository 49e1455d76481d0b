"""Work that follows the controls: the newest change is answered, and older work is dropped."""

import asyncio
import time
from collections.abc import Callable, Coroutine
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import epitau as et
from epitau.app import catalogue
from epitau.app.controls import Table
from epitau.app.findings import Findings
from epitau.app.form import ANYWHERE, Form
from epitau.app.growth import Growth, growth_of
from epitau.app.growth_view import of_growth
from epitau.app.screen import Screen, as_problem, of_understood
from epitau.app.study import Studies, Understood
from epitau.app.views import of_outbreaks

Result = TypeVar("Result")

_QUICK = 0.15
"""Seconds of work within which the equations count as quick. If they are, the runs wait for them."""

_LONGEST_WAIT = 0.4


class Follower:
    """Takes up one change at a time, and skips those that were overtaken meanwhile."""

    def __init__(self, screen: Screen, folder: Path) -> None:
        self.screen, self.folder = screen, folder
        self._waiting: tuple[int, Form] | None = None
        self._is_busy = False
        self._lanes: dict[str, ThreadPoolExecutor] = {}
        self._tasks: set[asyncio.Task[None]] = set()

    def change(self, number: int, form: Form) -> None:
        self._waiting = number, form
        if not self._is_busy:
            self._is_busy = True
            self.start(self._follow())

    def start(self, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        """Go on with `work` in the background, until it ends or the visit does."""
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        return task

    def stop(self) -> None:
        for task in self._tasks:
            task.cancel()
        for lane in self._lanes.values():
            lane.shutdown(wait=False, cancel_futures=True)

    async def in_lane(self, name: str, work: Callable[..., Result], *arguments: Any) -> Result:
        """Each lane is one thread, so that a kernel that is compiling holds up nothing but the runs."""
        if name not in self._lanes:
            self._lanes[name] = ThreadPoolExecutor(1)
        return await asyncio.get_running_loop().run_in_executor(self._lanes[name], work, *arguments)

    async def _follow(self) -> None:
        try:
            while self._waiting is not None:
                (number, form), self._waiting = self._waiting, None
                await self.answer(number, form)
        finally:
            self._is_busy = False

    async def answer(self, number: int, form: Form) -> None:
        raise NotImplementedError


class Outbreaks(Follower):
    """Answers with the equations at once, and with more and more runs after that."""

    def __init__(self, screen: Screen, folder: Path) -> None:
        super().__init__(screen, folder)
        self.pin: Table | None = None
        self.found: Findings | None = None
        self._studies = Studies(folder)
        self._are_equations_quick = True

    async def answer(self, number: int, form: Form) -> None:
        earlier, self.found = self.found, None
        understood: dict[str, Understood] = {}
        try:
            study = await self.in_lane("reading", self._studies.make, form, self.pin, understood)
        except Exception as error:
            await self.screen.refuse(number, as_problem(error, ANYWHERE))
            return
        finally:
            parts = [*form.opening.profile.parts, *form.opening.contacts.parts]
            await self.screen.fill(of_understood(understood, parts))
        self.found = found = Findings(study)
        if earlier is not None and earlier.study.baseline_key == study.baseline_key:
            found.kept = earlier.kept
        drawn = asyncio.Event()
        self.start(self._refine(number, form, found, drawn))
        # Without this wait a moving slider would overtake every curve before it is drawn.
        with suppress(TimeoutError):
            await asyncio.wait_for(drawn.wait(), _LONGEST_WAIT)

    async def _refine(self, number: int, form: Form, found: Findings, drawn: asyncio.Event) -> None:
        def take(*steps: Callable[[], None]) -> None:
            for step in steps:
                if self.found is found:
                    step()

        async def show(state: str = "refining") -> None:
            if self.found is found and (found.solution is not None or len(found.runs.now)):
                await self.screen.show(number, state, _status(found, state), of_outbreaks(found))
                drawn.set()

        def solve() -> None:
            started = time.thread_time()
            take(found.follow_one_infection, found.solve, found.solve_what_is_beside)
            if found.solution is not None:
                self._are_equations_quick = time.thread_time() - started < _QUICK

        async def equations() -> None:
            await self.in_lane("equations", solve)
            await show()

        async def runs() -> None:
            await asyncio.wait([solving], timeout=_LONGEST_WAIT * self._are_equations_quick)
            extras = [found.check_comparison, found.analyze]
            while self.found is found and self._waiting is None and (found.needs_runs or extras):
                await self.in_lane("runs", take, *[found.run_batch] * found.needs_runs)
                await show()
                await self.in_lane("runs", take, *extras)
                extras = []

        solving = self.start(equations())
        try:
            await asyncio.gather(solving, runs())
            if found.solution is None and "simulate" in found.refusals:
                raise form.problem(found.refusals["simulate"])
            if self._waiting is None:
                await show("done")
        except Exception as error:
            if self.found is found:
                self.found = None
                is_input = isinstance(error, et.InputError)
                await self.screen.refuse(
                    number, form.problem(str(error)) if is_input else as_problem(error, ANYWHERE)
                )


def _status(found: Findings, state: str) -> str:
    count, warnings = len(found.runs.now), len(found.warnings())
    if state == "done":
        status = f"{count:,} simulated outbreaks." if count else "From the equations alone."
    else:
        status = (
            f"{count:,} of {found.wanted:,} runs so far…" if count else "From the equations. Runs follow…"
        )
    return status + f" ⚠ {warnings} warning{'s' * (warnings > 1)} below." * bool(warnings)


class Cases(Follower):
    """Answers with R(t) and the forecast."""

    growth: Growth | None = None

    async def answer(self, number: int, form: Form) -> None:
        self.growth = None
        if catalogue.CASES.control("path") not in form.files:
            await self.screen.show(number, "waiting", "Choose a file of cases to see R(t) and a forecast.")
            return
        understood: dict[str, Understood] = {}
        try:
            growth = await self.in_lane("estimate", growth_of, form, self.folder, understood)
            pieces = await self.in_lane("estimate", of_growth, growth)
        except Exception as error:
            problem = as_problem(error, catalogue.CASES.name)
            await self.screen.refuse(number, problem)
        else:
            self.growth = growth
            await self.screen.show(number, "done", "Estimated from your counts.", pieces)
        await self.screen.fill(of_understood(understood, [catalogue.CASES]))
