"""One open page: its changes, uploads and buttons."""

import asyncio
from collections.abc import Callable, Coroutine
from functools import partial
from pathlib import Path
from typing import Any

from shiny import Session, reactive
from shiny.ui import tags
from starlette.responses import FileResponse

from epitau.app import catalogue, downloads
from epitau.app.controls import Problem
from epitau.app.following import Cases, Follower, Outbreaks
from epitau.app.form import Form
from epitau.app.opening import Opening
from epitau.app.screen import Screen, as_problem
from epitau.app.uploads import Uploads

_NOT_READY = "There is nothing to download yet. Wait for the results, or mend what is marked."


class Visit:
    """Nothing here waits for the library, so the page answers while a kernel compiles."""

    def __init__(self, session: Session, opening: Opening, root: Path) -> None:
        self._session, self._opening, self._uploads = session, opening, Uploads(root)
        folder = self._uploads.folder
        self._outbreaks = Outbreaks(Screen(session, "outbreaks", folder), folder)
        self._cases = Cases(Screen(session, "cases", folder), folder)
        self._downloading: set[str] = set()
        session.on_ended(self._end)

        self._on("action", self._act)
        for name, view, parts in (
            ("outbreaks", self._outbreaks, [*opening.profile.parts, *opening.contacts.parts]),
            ("cases", self._cases, [catalogue.CASES]),
        ):
            self._watch(name, view, [part.control(file.key) for part in parts for file in part.files])

    def _on(self, name: str, handle: Callable[[Any], Coroutine[Any, Any, None]]) -> None:
        @reactive.effect
        @reactive.event(self._session.input[name])
        async def _() -> None:
            await handle(self._session.input[name]())

    def _watch(self, name: str, view: Follower, files: list[str]) -> None:
        async def changed(sent: Any) -> None:
            positions = {key: str(value) for key, value in sent["positions"].items()}
            view.change(int(sent["change"]), Form(self._opening, positions, dict(self._uploads.files)))

        self._on(f"{name}_controls", changed)
        for control in files:
            self._on(control, partial(self._receive, name, view, control))
            self._on(f"{control}_remove", partial(self._remove, name, view, control))

    async def _receive(self, name: str, view: Follower, control: str, sent: Any) -> None:
        try:
            self._uploads.take(control, sent)
        except Problem as problem:
            await view.screen.fill(Screen.message(problem))
            return
        top = self._uploads.first_lines(control)
        shown = [
            tags.pre(top, tabindex="0", role="group", aria_label="The top of the file") if top else None,
            tags.button("Remove this file", type="button", data_remove=control, class_="remove"),
        ]
        await view.screen.fill({f"{control}_top": shown})
        await self._session.send_custom_message("again", {"view": name})

    async def _remove(self, name: str, view: Follower, control: str, _: Any) -> None:
        self._uploads.files.pop(control, None)
        await view.screen.fill({f"{control}_top": None})
        await self._session.send_custom_message("again", {"view": name})

    async def _act(self, action: Any) -> None:
        outbreaks = self._outbreaks
        if action == "pin" and outbreaks.found is None:
            await outbreaks.screen.fill(Screen.message(Problem("pin", "There is no result to pin yet.")))
        elif action in ("pin", "unpin"):
            found = outbreaks.found
            outbreaks.pin = found.study.as_pin() if found and action == "pin" else None
            await self._session.send_custom_message("again", {"view": "outbreaks", "pinned": action == "pin"})
        elif action in ("scenario", "report", "growth_report") and action not in self._downloading:
            self._downloading.add(action)
            outbreaks.start(self._download(action))

    async def _download(self, action: str) -> None:
        view, name = (self._cases, "cases") if action == "growth_report" else (self._outbreaks, "outbreaks")
        place, reply = f"{name}_download", {"action": action}
        try:
            file = await self._written(action, place)
            reply["url"] = self._session.dynamic_route(
                action, lambda _: FileResponse(file, filename=file.name)
            )
            await view.screen.fill({f"{place}_message": None})
        except Exception as error:
            await view.screen.fill(Screen.message(as_problem(error, place)))
        self._downloading.discard(action)
        await self._session.send_custom_message("download", dict(reply))

    async def _written(self, action: str, place: str) -> Path:
        folder, found, growth = self._uploads.folder, self._outbreaks.found, self._cases.growth
        if action == "growth_report" and growth is not None:
            return await downloads.report(growth.command, folder, place)
        if action == "scenario" and found is not None:
            return await asyncio.to_thread(downloads.scenario_file, found.study, folder)
        if action == "report" and found is not None:
            compares = not found.refusals.keys() & {"compare", "simulate"}
            return await downloads.study_report(found.study, folder, compares=compares)
        raise Problem(place, _NOT_READY)

    def _end(self) -> None:
        self._outbreaks.stop()
        self._cases.stop()
        self._uploads.remove()
