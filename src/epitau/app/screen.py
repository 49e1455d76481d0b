"""One view of the page in one browser: what is sent to it, and in which order."""

import logging
import os
from collections.abc import Iterable
from pathlib import Path

from shiny import Session
from shiny.ui import TagChild, TagList, tags

from epitau.app import answers
from epitau.app.controls import Part, Problem
from epitau.app.study import Understood
from epitau.app.views import Pieces, warning_list


class Screen:
    """Each message names the change that it answers, so the browser can tell a stale one."""

    def __init__(self, session: Session, view: str, folder: Path) -> None:
        self._session, self._view, self._folder = session, view, folder
        self._newest = 0

    async def show(self, change: int, state: str, status: str, pieces: Pieces | None = None) -> None:
        """Show results. `state` is "refining" or "done", or "waiting" or "failed" if there are none."""
        if change >= self._newest:
            self._newest = change
            await self._send(pieces or {}, change=change, state=state, status=status)

    async def refuse(self, change: int, problem: Problem) -> None:
        status = f"Not up to date. {self._without_folder(str(problem))}"
        await self.show(change, "failed", status, self.message(problem))

    async def fill(self, pieces: Pieces) -> None:
        """Change pieces that do not depend on the latest change."""
        await self._send(pieces)

    async def _send(self, pieces: Pieces, **fields: object) -> None:
        html = {name: self._without_folder(str(TagList(piece))) for name, piece in pieces.items()}
        await self._session.send_custom_message("show", {"view": self._view, "pieces": html, **fields})

    def _without_folder(self, text: str) -> str:
        return text.replace(f"{self._folder}{os.sep}", "")

    @staticmethod
    def message(problem: Problem) -> Pieces:
        is_of_reader = problem.place in answers.READERS
        offers = _offers(problem.place, str(problem)) if is_of_reader else None
        return {f"{problem.place}_message": [tags.p(str(problem)), offers]}


def as_problem(error: Exception, place: str) -> Problem:
    """Whatever went wrong, as a message, so that the page goes on."""
    if isinstance(error, Problem):
        return error
    if isinstance(error, MemoryError):
        return Problem(place, "The memory ran out. Use fewer people, days or runs.")
    logging.getLogger(__name__).error("epitau could not answer the page.", exc_info=error)
    return Problem(place, f"epitau failed on this, and the terminal has the details. {error!r}")


def of_understood(understood: dict[str, Understood], parts: Iterable[Part]) -> Pieces:
    """What was read, below the control that chose it. What was said of other `parts` is taken away."""
    pieces: Pieces = {f"{part.name}_understood": None for part in parts}
    for name, each in understood.items():
        is_file = name in answers.READERS
        notes = tags.details(
            tags.summary("What was understood" if is_file else "Notes and sources"),
            tags.ul(*map(tags.li, [each.description, *each.notes])),
            open=is_file,
        )
        offers = _offers(name, " ".join(each.warnings)) if is_file else None
        shown = [notes if is_file or each.notes else None, warning_list(list(each.warnings)), offers]
        pieces[f"{name}_understood"] = shown
    return pieces


def _offers(reader: str, message: str) -> TagChild:
    return [
        tags.button(line, type="button", data_answer=line, data_box=f"{reader}_answers", class_="offer")
        for line in answers.suggested(reader, message)
    ]
