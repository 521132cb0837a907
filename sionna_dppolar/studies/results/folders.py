"""The folder of a study or a sweep: its state, and the files that are made from that."""

import contextlib
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path

from ...support import storage

RESULTS = "results.csv"


@contextlib.contextmanager
def held(out: storage.PathLike | None, state: str, made: Iterable[str]) -> Iterator[Path | None]:
    """The folder, with other runs kept off it, once no file of the user's would be replaced."""
    if out is None:
        yield None
        return
    folder = storage.located(out)
    folder.mkdir(parents=True, exist_ok=True)
    with storage.exclusively(folder / state):
        for name in made:
            if (folder / name).exists() and not (folder / state).exists():
                raise FileExistsError(
                    f"{folder / name} is not part of a saved {Path(state).stem}; move it, or use "
                    "another folder."
                )
        yield folder


def state_file(folder: storage.PathLike, state: str) -> Path:
    path = storage.located(folder)
    path = path if path.is_file() else path / state
    if not path.exists():
        kind = Path(state).stem
        raise FileNotFoundError(f"{folder} holds no {state}; name the folder of a saved {kind}.")
    return path


@contextlib.contextmanager
def unless_in_use(path: Path, state: str) -> Iterator[None]:
    """A file that is made from the state may wait while a spreadsheet or viewer holds it."""
    try:
        yield
    except PermissionError:
        if not path.exists():
            raise
        warnings.warn(
            f"{path} is out of date, as it cannot be replaced; another program may have it open. "
            f"The counts are safe in {state}. Close the file, and run the command again.",
            stacklevel=1,
        )
