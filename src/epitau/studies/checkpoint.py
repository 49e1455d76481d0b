"""The finished points of a sweep, a file each, so that a sweep can go on where it stopped."""

import json
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from epitau.storage.writing import check_writable, write_whole
from epitau.studies.identity import Identity
from epitau.studies.stacking import Answer, Variable
from epitau.support.errors import InputError, warn
from epitau.support.paths import FilePath, as_path
from epitau.tables.files import read_text
from epitau.version import VERSION

FORMAT = 1
_MANIFEST = "checkpoint.json"


class OtherCheckpoint(InputError):
    """The folder holds a checkpoint that this sweep cannot go on from."""


class Checkpoint:
    """A folder with a manifest that says which sweep it is of, and arrays without pickle for each point."""

    def __init__(self, folder: FilePath) -> None:
        self.folder = as_path(folder)
        check_writable(self.folder)
        self._manifest = self._read_manifest()

    @property
    def seed(self) -> int | None:
        """The seed of the sweep that was begun here, if any."""
        return self._manifest.get("seed")

    def claim(self, identity: Identity, seed: int | None) -> None:
        """Begin a checkpoint, or check that the one that is here belongs to this sweep."""
        if not self._manifest:
            self._manifest = {"format_version": FORMAT, "epitau_version": VERSION}
            self._manifest |= {"fingerprint": identity.fingerprint(), "seed": seed}
            with write_whole(self.folder / _MANIFEST) as draft:
                draft.write_text(json.dumps(self._manifest, indent=2))
        elif not identity.matches(self._manifest.get("fingerprint")):
            raise self._refusal("is of another sweep: its model, grid, settings, seed or input data differ")

    def save(self, point: int, answer: Answer) -> None:
        header = {
            "fingerprint": self._manifest["fingerprint"],
            "point": point,
            "warnings": answer.warnings,
            "variables": {name: [dims, attrs] for name, (dims, _, attrs) in answer.variables.items()},
        }
        arrays: dict[str, Any] = {name: variable.values for name, variable in answer.variables.items()}
        with write_whole(self._file(point), overwrite=True) as draft:
            np.savez(draft, _header=np.array(json.dumps(header).encode()), **arrays)

    def load(self, point: int) -> Answer | None:
        """The answer of a point, or None if it has yet to be computed."""
        if not (path := self._file(point)).exists():
            return None
        try:
            with path.open("rb") as stream, np.load(stream, allow_pickle=False) as stored:
                header = json.loads(stored["_header"].item())
                described = header["variables"].items()
                variables = {
                    name: Variable(tuple(dims), stored[name], attrs) for name, (dims, attrs) in described
                }
                origin = header["fingerprint"], header["point"]
        except (OSError, EOFError, ValueError, LookupError, TypeError, zipfile.BadZipFile):
            warn(f"{path} is damaged, so that point is computed again.")
            return None
        if origin != (self._manifest["fingerprint"], point):
            raise self._refusal(f"holds {path.name} from another sweep")
        return Answer(variables, header["warnings"])

    def _file(self, point: int) -> Path:
        return self.folder / f"point-{point:06}.npz"

    def _read_manifest(self) -> dict[str, Any]:
        if not (path := self.folder / _MANIFEST).exists():
            return {}
        try:
            manifest = dict(json.loads(read_text(path)[0]))
            versions = manifest["format_version"], manifest["epitau_version"]
        except (ValueError, LookupError, TypeError):
            raise self._refusal(f"has a damaged {_MANIFEST}") from None
        if versions[0] != FORMAT:
            raise self._refusal(
                f"has format {versions[0]}, from epitau {versions[1]}, and this is epitau {VERSION}"
            )
        if versions[1] != VERSION:
            warn(
                f"The checkpoint in {self.folder} is from epitau {versions[1]}. Its points are kept, but "
                f"epitau {VERSION} may draw other random numbers, so the rest may not be paired with them."
            )
        return manifest

    def _refusal(self, fault: str) -> OtherCheckpoint:
        return OtherCheckpoint(
            f"The checkpoint in {self.folder} {fault}. Choose another folder, or delete it."
        )


def is_begun(folder: Path) -> bool:
    return (folder / _MANIFEST).exists()


def finished(folder: Path) -> int:
    """The number of points that are kept."""
    return len(list(folder.glob("point-*.npz")))


def discard(folder: Path) -> None:
    """Delete a checkpoint's own files, and then the folder if that leaves it empty."""
    for path in [*folder.glob("point-*.npz"), *folder.glob(".part-*"), folder / _MANIFEST]:
        path.unlink(missing_ok=True)
    with suppress(OSError):
        folder.rmdir()
