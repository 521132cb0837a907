"""Progress bars that suit both a terminal and a log file."""

import sys
from typing import Any

from tqdm import tqdm

WITH_TIME_LEFT = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}, {remaining} left"


def progress_bar(shown: bool, layout: str, **options: Any) -> tqdm:
    interval = 0.3 if sys.stderr and sys.stderr.isatty() else 10
    return tqdm(disable=not shown, bar_format=layout, mininterval=interval, miniters=0, **options)
