"""A file as numbered lines, however it was saved."""

import codecs
import gzip
import math
import re
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ... import arrays

_LARGEST_BYTES = 100_000_000
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u2060\x1a")) | {0: " ", 0x2212: "-"}


class FormatError(Exception):
    """A fault in a file, at a line if one is to blame."""

    def __init__(self, message: str, line: int | None = None) -> None:
        super().__init__(message)
        self.line = line


class Line(NamedTuple):
    """A line that is not blank, with its number in the file and the white space before it."""

    number: int
    text: str
    indent: str = ""

    def error(self, message: str) -> FormatError:
        """The error to raise about this line."""
        return FormatError(message, self.number)

    @property
    def excerpt(self) -> str:
        """The start of the line, quoted."""
        return repr(self.text if len(self.text) <= 40 else self.text[:40] + "...")

    @property
    def is_numeric(self) -> bool:
        """Whether it holds nothing but numbers."""
        return all(math.isfinite(_number(word)) for word in self.text.split())

    def numbers(self, count: int | None = None, meaning: str = "") -> list[float]:
        """The line as numbers, refused unless there are `count` of them, if that is given."""
        words = self.text.partition("#")[0].split()
        values = [_number(word) for word in words]
        for word, value in zip(words, values, strict=True):
            if not math.isfinite(value):
                advice = "; use a decimal point, and spaces between numbers" if "," in word else ""
                raise self.error(f"{word[:40]!r} is not a number{advice}")
        if count is not None and len(values) != count:
            raise self.error(f"expected {count} number(s), {meaning}, and found {self.excerpt}")
        return values

    def whole(self, value: float, meaning: str, low: int = 1, high: float = math.inf) -> int:
        """A number of this line as an int from `low` to `high`."""
        if not value.is_integer() or not low <= value <= high:
            span = f"of at least {low}" if high == math.inf else f"from {low} to {high}"
            raise self.error(f"{meaning} is {value:g}, and must be a whole number {span}")
        return int(value)

    def size(self, value: float, kind: str) -> int:
        """A declared number of cities, nodes, edges or operations, within its limit."""
        count = self.whole(value, f"the number of {kind}")
        try:
            arrays.check_size(count, kind)
        except ValueError as error:
            raise self.error(str(error)) from None
        return count

    def amounts(self, values: Sequence[float], meaning: str) -> None:
        """Refuse a negative number of this line."""
        if min(values) < 0:
            raise self.error(f"{meaning} is {min(values):g}, and must be 0 or more")


class Text(NamedTuple):
    """The lines of a file, apart from its `#` comments."""

    lines: list[Line]
    comments: list[Line]


def after_end(lines: Sequence[Line], end: Line) -> list[str]:
    """What to say of any lines after the `EOF` at `end`."""
    later = [line for line in lines if line.number > end.number and line.text.upper() != "EOF"]
    return [f"ignored all after EOF, from {x.excerpt} on line {x.number}" for x in later[:1]]


def _number(word: str) -> float:
    try:
        return math.nan if "_" in word else float(word)
    except ValueError:
        return math.nan


def load(path: Path) -> Text:
    """The lines that are not blank."""
    text = _decoded(_contents(path)).translate(_INVISIBLE)
    if len(re.findall("[\1-\7]", text[:4096])) > 2:
        raise FormatError("this is not a text file; unpack it, or export it as plain text")
    # Not `splitlines`, which also breaks at characters that a Latin-1 comment may hold.
    found = Text([], [])
    for number, raw in enumerate(re.split(r"\r*\n|\r", text), 1):
        if stripped := raw.strip():
            line = Line(number, stripped, raw[: raw.index(stripped[0])])
            (found.comments if stripped[0] == "#" else found.lines).append(line)
    if not found.lines:
        raise FormatError("the file holds no data", 1)
    return found


def _contents(path: Path) -> bytes:
    with path.open("rb") as file:
        try:
            source = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
            data = source.read(_LARGEST_BYTES + 1)
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise FormatError(f"the gzip data is damaged ({error}); fetch it again") from None
    if len(data) > _LARGEST_BYTES:
        raise FormatError(f"the text is above the limit of {_LARGEST_BYTES // 10**6} MB")
    return data


def _decoded(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32", "replace")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    for encoding, high_bytes in (("utf-16-le", data[1:16:2]), ("utf-16-be", data[0:16:2])):
        if high_bytes == bytes(8):
            return data.decode(encoding, "replace")
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("latin-1")
