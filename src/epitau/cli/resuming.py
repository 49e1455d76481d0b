"""The checkpoint of a command that goes through a grid."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import xarray as xr

from epitau.cli.terminal import quoted, show
from epitau.studies import checkpoint
from epitau.support.paths import as_path

CHECKPOINT = "checkpoint"


def is_resumed(out: Path | None) -> bool:
    """The checkpoint goes last, so files beside one are from a command that stopped while writing them."""
    return out is not None and checkpoint.is_begun(as_path(out) / CHECKPOINT)


@contextmanager
def kept_until_done(folder: Path, pieces: str) -> Iterator[Path]:
    """Yield the folder of the checkpoint. It is removed at the end, unless work would be lost with it."""
    store = folder / CHECKPOINT
    if checkpoint.is_begun(store):
        show(
            f"Found a checkpoint in {store}, with {checkpoint.finished(store):,} finished {pieces}.",
            aside=True,
        )
    try:
        yield store
    except BaseException as error:
        if not (count := checkpoint.finished(store)):
            checkpoint.discard(store)
        elif isinstance(error, KeyboardInterrupt):
            error.add_note(
                f"{count:,} finished {pieces} are kept. "
                f"To go on, run this again with --out {quoted(str(folder))}"
            )
        raise
    checkpoint.discard(store)


def gone_on(study: Callable[..., xr.Dataset], store: Path, *, overwrite: bool) -> xr.Dataset:
    """Do a study, counting any costs. With `overwrite`, the checkpoint of another study is deleted."""
    with suppress(checkpoint.OtherCheckpoint):
        return study(store, counts_costs=True)
    try:
        return study(store, counts_costs=False)  # A release that counted none may have begun it.
    except checkpoint.OtherCheckpoint as refusal:
        if not overwrite:
            refusal.add_note("--overwrite deletes it and starts again.")
            raise
    checkpoint.discard(store)
    return study(store, counts_costs=True)
