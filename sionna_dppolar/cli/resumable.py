"""The output file of a long search, and the checkpoint beside it."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from ..support import storage


@contextlib.contextmanager
def checkpoint_for(out: str, may_replace: bool) -> Iterator[Path]:
    """The checkpoint's path. It is removed once the block has written `out`."""
    checkpoint = storage.located(f"{out}.checkpoint")
    with storage.exclusively(out):
        # With a checkpoint beside it, the run that wrote `out` was killed before it tidied up.
        if storage.located(out).exists() and not (may_replace or checkpoint.exists()):
            raise FileExistsError(
                f"{out} already holds a finished result; choose another --out, or pass --force."
            )
        try:
            yield checkpoint
        except KeyboardInterrupt:
            raise KeyboardInterrupt("Run the same command to resume.") from None
        checkpoint.unlink(missing_ok=True)
