"""Rows of numbers in text files, as spreadsheets and scripts really save them."""

import functools
import itertools
import os
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from . import storage

MAX_LINES = 200_000
MAX_ENTRIES = 200_000
_CELL = re.compile(r"""[^\s,;"'\[\](){}]+""")
NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
WORD = re.compile(r"(?!(nan|inf|n/?a|null|#.*)$)([^\d+.-]|\d\w*[a-z]{2}|--)")
_COMMENT = re.compile(r"%|#(?![A-Z/0]+[!?]|N/A)")  # but not a spreadsheet's #REF!
_TRUTH = {"true": "1", "false": "0"}


class Row(NamedTuple):
    place: str  # "file, line 3", for error messages
    cells: list[str]
    text: str = ""

    @property
    def is_title(self) -> bool:
        """Whether it has a word, and is not a mistyped list of numbers."""
        numbers = sum(bool(NUMBER.fullmatch(cell)) for cell in self.cells)
        has_word = any(WORD.match(cell) for cell in self.cells)
        return has_word and numbers <= max(2, len(self.cells) // 2)

    @property
    def gaps(self) -> list[str]:
        """What stands before, between and after its cells."""
        return _CELL.split(self.text)

    def integers(self) -> list[int]:
        for column, cell in enumerate(self.cells, 1):
            if not NUMBER.fullmatch(cell) or not float(cell).is_integer():
                raise ValueError(
                    f"{self.place}, entry {column}: {cell[:30]!r} is no whole number; correct it."
                )
        return [int(float(cell)) for cell in self.cells]


class TextFile(os.PathLike[str]):
    """Stands for a path while several readers try whether it is theirs, so it is parsed once."""

    def __init__(self, path: storage.PathLike) -> None:
        self._path, self.rows = os.fspath(path), list[Row]()

    def __fspath__(self) -> str:
        return self._path

    __str__ = __fspath__

    @functools.cached_property
    def lines(self) -> list[str]:
        """In lower case, without `#` and `%` comments."""
        text = storage.read_text(self).rstrip("\x1a")  # how DOS ends a file
        if max(text.count("\n"), text.count("\r")) > MAX_LINES:
            raise ValueError(
                f"{self} is over the limit of {MAX_LINES} lines; is it the right file?"
            )
        return [_COMMENT.split(x, maxsplit=1)[0].lower() for x in re.split(r"\r\n|\r|\n", text)]


def text_file(path: storage.PathLike) -> TextFile:
    return path if isinstance(path, TextFile) else TextFile(path)


def cells_of(text: str, most: int = MAX_ENTRIES) -> list[str]:
    """The one tokenizer of all text files."""
    return [_TRUTH.get(cell[0], cell[0]) for cell in itertools.islice(_CELL.finditer(text), most)]


def split_cells(
    lines: Iterable[str], path: storage.PathLike, most: int = MAX_ENTRIES
) -> Iterator[Row]:
    room = most
    for number, line in enumerate(lines, 1):
        cells = cells_of(line, room + 1)
        room -= len(cells)
        if room < 0:
            raise ValueError(f"{path} is over the limit of {most} entries; is it the right file?")
        yield Row(f"{path}, line {number}", cells, line)


def read_rows(path: storage.PathLike, most_entries: int = MAX_ENTRIES) -> list[Row]:
    """Every line that holds something."""
    file = text_file(path)
    file.rows = file.rows or [r for r in split_cells(file.lines, path, most_entries) if r.cells]
    return file.rows


def read_below_titles(path: storage.PathLike, most_entries: int = MAX_ENTRIES) -> list[Row]:
    """The rows from the first that is no title."""
    return list(itertools.dropwhile(lambda row: row.is_title, read_rows(path, most_entries)))
