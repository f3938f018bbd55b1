"""All that a model was read from, so that it can be read again: above all, from a pickle."""

import os
import stat
from collections.abc import Mapping
from typing import Any, NamedTuple

from . import _native
from ._networks import Tables
from ._types import Options

MOST_KEPT_BYTES = 1 << 24
"""A larger file is not kept in memory beside its model, but read again when that is pickled."""

EXTRAS: Mapping[str, Any] = {
    "variables": None,
    "weights": None,
    "vtree": None,
    "combine": [],
    "evidence": [],
    "evidence_file": None,
    "likelihoods": [],
    "queries": [],
    "arguments": [],
    "uai_order": None,
    "mission_time": None,
    "archive": None,
}
"""What belongs to a model but stands outside its file. A pickle may lack any of these."""

Content = str | tuple[str, bytes] | Tables
"""A path, a name with the contents of a file, or a network."""


def _stamp(path: str) -> tuple[int, int] | None:
    """Give the size of the plain file at `path`, and the time of its last change."""
    try:
        status = os.stat(path)
    except OSError:
        return None
    return (status.st_size, status.st_mtime_ns) if stat.S_ISREG(status.st_mode) else None


class File:
    """A file as it was when a model was read from it."""

    def __init__(self, path: str) -> None:
        self._path = os.path.abspath(path)
        self._stamp = _stamp(path)
        self._kept: bytes | None = None
        if self._stamp is not None and self._stamp[0] <= MOST_KEPT_BYTES:
            with open(path, "rb") as file:
                self._kept = file.read()

    def contents(self) -> bytes:
        """Give its bytes, or fail if those are lost."""
        if self._kept is not None:
            return self._kept
        if self._stamp is None or self._stamp != _stamp(self._path):
            from pickle import PicklingError

            raise PicklingError(
                f"{self._path} no longer holds this model; give its contents as `text=`"
            )
        with open(self._path, "rb") as file:
            return file.read()


class Origin(NamedTuple):
    """A model's `content`, its `extras`, and the `files` that those led to."""

    content: Content
    extras: Mapping[str, Any]
    files: Mapping[str, File]

    def having(self, **extras: Any) -> "Origin":
        """Give the same with some other extras."""
        return self._replace(extras={**self.extras, **extras})

    def packed(self) -> "Origin":
        """Give the same with the contents of every file in place, as plain values."""
        if self.extras.get("archive") is not None:
            return self
        archive = {path: file.contents() for path, file in self.files.items()}
        content = self.content
        if isinstance(content, str):
            # A model's own file may also be its file of weights.
            is_shared = content in (self.extras.get("weights"), *self.extras.get("combine", ()))
            content = (content, archive[content] if is_shared else archive.pop(content))
        return Origin(content, {**self.extras, "archive": list(archive.items())}, {})

    def read(self, options: Options) -> tuple[_native.Model, "Origin"]:
        """Give the model, and this origin with the files that it was read from."""
        extras = {**EXTRAS, **self.extras}
        if not isinstance(self.content, str) and len(self.content) == 3:
            model = _native.Model.of_network(self.content, extras, options)
        else:
            model = _native.Model(self.content, extras, options)
        if extras["archive"] is not None:
            return model, self
        paths = [self.content] if isinstance(self.content, str) else []
        return model, self._replace(files={it: File(it) for it in paths + model.companions()})
