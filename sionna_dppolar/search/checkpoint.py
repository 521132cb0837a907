"""Results of finished steps, kept on disk so that a long search can resume."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from ..stored import formats
from ..stored.runs import checksum, with_fingerprint
from ..support import storage

SAVE_SECONDS = 2.0


def now_and_then(save: Callable[[], None], saved_at: float) -> Callable[[], None]:
    """A function that saves when due. A slow disk, or a held file, gets a tenth of the time."""

    def save_if_due() -> None:
        nonlocal saved_at
        if (now := time.monotonic()) - saved_at > SAVE_SECONDS:
            save()
            saved_at = now + min(11 * (time.monotonic() - now), 100 * SAVE_SECONDS)

    return save_if_due


def saved_settings(path: storage.PathLike | None) -> dict[str, Any]:
    """Those of the run that has begun there, if any."""
    if path is None or not storage.located(path).exists():
        return {}
    with formats.opened(storage.read_json(path), "checkpoint", path) as document:
        return dict(document["settings"])


class Checkpoint:
    """Each step must follow from the settings and earlier steps alone."""

    def __init__(self, path: storage.PathLike | None, settings: Mapping[str, Any]) -> None:
        self._path, self._settings = path, settings
        self._save_if_due = now_and_then(self.save, -math.inf)
        self.steps: dict[str, Any] = {}
        if path is not None and storage.located(path).exists():
            document = storage.read_json(path)
            with formats.opened(document, "checkpoint", path) as document:
                saved, self.steps = dict(document["settings"]), dict(document["steps"])
                if checksum(self.steps) != document["checksum"]:
                    raise ValueError("its checksum is wrong. Restore it, or delete it to restart.")
            storage.check_same_settings(with_fingerprint(saved, settings), settings, path)

    def record(self, name: str, result: object) -> None:
        self.steps[name] = result
        self._save_if_due()

    def save(self) -> None:
        if self._path is not None and self.steps:
            contents = {"checksum": checksum(self.steps), "steps": self.steps}
            header = formats.header("checkpoint") | {"settings": self._settings}
            storage.write_json(self._path, header | contents)


@contextlib.contextmanager
def open_checkpoint(
    path: storage.PathLike | None, settings: Mapping[str, Any]
) -> Iterator[Checkpoint]:
    with contextlib.nullcontext() if path is None else storage.exclusively(path):
        checkpoint = Checkpoint(path, settings)
        try:
            yield checkpoint
        finally:
            checkpoint.save()
