"""Parse the bytes of one SVC 2004 signature file."""

import codecs
import re

import numpy as np

from .._typing import Floats

MAX_BYTES = 4 * 2**20
MAX_POINTS = 50_000

# UTF-32 first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LINE_END = re.compile(r"\r*\n|\r")
# No fractions: "1.234" could as well be a thousand and more, with a separator.
_WHOLE_NUMBER = re.compile(r"[+-]?[0-9]{1,15}(\.0{1,2}|\.0{4,})?")
_COLUMNS = (4, 7)
# The status is a set of button flags. A larger number betrays shifted columns.
_MAX_STATUS = 255
_DOS_END_OF_FILE = "\x1a"


def parse_signature(content: bytes, name: str) -> Floats:
    """Return the rows (x, y, time stamp) of a file called `name`."""
    if len(content) > MAX_BYTES:
        raise ValueError(
            f"{name} is larger than the limit of {MAX_BYTES // 2**20} MiB, and a "
            "signature takes a few kilobytes. Check that it is the right file."
        )
    text = _decode(content, name).rstrip(_DOS_END_OF_FILE)
    lines = [
        (number, line)
        for number, line in enumerate(_LINE_END.split(text), start=1)
        if line.strip()
    ]
    if not lines:
        raise _malformed(name, 1, "the file is empty")
    count = _point_count(name, *lines[0])
    rows: list[list[float]] = []
    for number, line in lines[1:]:
        if len(rows) == count:
            raise _malformed(name, number, f"more than the {count} points announced")
        row = _numbers(name, number, line)
        expected = (len(rows[0]),) if rows else _COLUMNS
        if len(row) not in expected:
            wanted = " or ".join(map(str, expected))
            raise _malformed(name, number, f"{len(row)} columns instead of {wanted}")
        if not 0 <= row[3] <= _MAX_STATUS:
            raise _malformed(
                name,
                number,
                f"the pen status in column 4 is {row[3]:g}, not 0 to {_MAX_STATUS}",
            )
        rows.append(row)
    if len(rows) < count:
        raise _malformed(
            name, lines[-1][0], f"the file ends after {len(rows)} of {count} points"
        )
    points = np.array(rows)[:, :3]
    if np.ptp(points[:, 2]) == 0:
        raise _malformed(name, lines[-1][0], "every point has the same time stamp")
    return points


def _malformed(name: str, line: int, problem: str) -> ValueError:
    return ValueError(
        f"{name}, line {line}: {problem}. Mend the file, or take it again from the "
        "original download."
    )


def _decode(content: bytes, name: str) -> str:
    marked = (encoding for mark, encoding in _MARKS if content.startswith(mark))
    encoding = next(marked, "utf-8")
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = len(_LINE_END.split(content[: error.start].decode(encoding, "replace")))
        problem = f"byte {content[error.start]:#04x} is not valid {encoding.upper()}"
        raise _malformed(name, line, problem) from None
    if "\0" in text:
        line = len(_LINE_END.split(text[: text.index("\0")]))
        problem = "a NUL byte, as in binary data or UTF-16 without a byte-order mark"
        raise _malformed(name, line, problem)
    return text.lstrip("\ufeff")


def _point_count(name: str, number: int, line: str) -> int:
    fields = line.split(maxsplit=1)
    if len(fields) != 1 or not _WHOLE_NUMBER.fullmatch(fields[0]):
        found = line.strip()[:40]
        raise _malformed(name, number, f"expected the number of points, got {found!r}")
    count = int(float(fields[0]))
    if not 2 <= count <= MAX_POINTS:
        raise _malformed(
            name, number, f"{count} points, outside the limits of 2 to {MAX_POINTS}"
        )
    return count


def _numbers(name: str, number: int, line: str) -> list[float]:
    fields = line.split()
    for field in fields:
        if not _WHOLE_NUMBER.fullmatch(field):
            raise _malformed(
                name,
                number,
                "expected whole numbers separated by spaces or tabs, got "
                f"{field[:40]!r}",
            )
    return [float(field) for field in fields]
