"""Load one user's signatures from the SVC 2004 competition."""

from __future__ import annotations

import codecs
import lzma
import os
import re
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path, PureWindowsPath
from typing import IO

import numpy as np
from skfda.representation import FDataIrregular

from .._utils import Bools, Floats, whole_number

MAX_BYTES = 4 * 2**20
MAX_POINTS = 50_000

# UTF-32 first: its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LINE_END = re.compile(r"\r*\n|\r")
# _WHOLE_NUMBER rejects "1.234" and "1.000", where the dot may separate thousands.
_WHOLE_NUMBER = re.compile(r"[+-]?[0-9]{1,15}(\.0{1,2}|\.0{4,})?")
_COLUMNS = (4, 7)
# The pen status is a set of button flags. Above _MAX_STATUS, the columns are shifted.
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
        f"{name}, line {line}: {problem}. Fix the file, or take it again from the "
        "original download."
    )


def _decode(content: bytes, name: str) -> str:
    marked = (
        encoding for mark, encoding in _BYTE_ORDER_MARKS if content.startswith(mark)
    )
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


_DOWNLOAD = "http://www.cse.ust.hk/svc2004/download.html"
_FILE_NAME = re.compile(
    r"(?:user([0-9]{1,9})_|u([0-9]{1,9})s)([0-9]{1,9})\.txt", re.IGNORECASE
)
_MAX_USER = 999_999_999
_N_GENUINE = 20
_N_SIGNATURES = 40
# _ZIP_ERRORS are what zipfile raises for a damaged, encrypted or unsupported archive.
_ZIP_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    OverflowError,
    RuntimeError,
    UnicodeError,
)


def load_svc2004(
    path: str | os.PathLike[str], *, user: int = 1
) -> tuple[FDataIrregular, Bools]:
    r"""Read one user's pen trajectories from the SVC 2004 signature data.

    The data (Yeung et al. 2004) are not shipped with this package: download them
    from http://www.cse.ust.hk/svc2004/download.html.

    Args:
        path: The downloaded zip, or a folder that holds files named `USERx_y.txt`
            or `UxSy.TXT`, in any letter case, at any depth.
        user: The `x` of the file names.

    Returns:
        The signatures in the order of their numbers, as `(x, y)` against the time
        in milliseconds from the first point, with the file names' stems as sample
        names; and a mask of the forgeries, which are numbers 21 to 40.

    Raises:
        FileNotFoundError: If `path` does not exist, or has no files of that user.
        ValueError: If a file is malformed, truncated, too large or present twice.

    Warns:
        UserWarning: If signatures are missing from the user's 40.

    See Also:
        :class:`~skfda_meanshift.preprocessing.TangentialAcceleration`: The paper's
        feature of a signature.

    References:
        Yeung et al. (2004); Ciollaro, Genovese, Lei and Wasserman (2014), Section 9.

    Examples:
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     for number in range(1, 41):
        ...         with open(f"{folder}/U1S{number}.TXT", "w") as file:
        ...             print(2, "10 50 7000 0", "12 55 7010 1", sep="\n", file=file)
        ...     X, forged = load_svc2004(folder, user=1)
        >>> X.n_samples, int(forged.sum()), X[0].points.ravel()
        (40, 20, array([ 0., 10.]))
    """
    user = whole_number("user", user, 1, _MAX_USER)
    source = Path(path).expanduser()
    if not source.exists():
        raise FileNotFoundError(
            f"{source} does not exist. Download the data from {_DOWNLOAD} and give "
            "the path of the zip or of its unpacked folder."
        )
    read = _read_folder if source.is_dir() else _read_zip
    files, tables = read(source, user)
    if missing := [n for n in range(1, _N_SIGNATURES + 1) if n not in files]:
        warnings.warn(
            f"{source} lacks signatures {missing} of user {user}; the other "
            f"{len(files)} were read.",
            UserWarning,
            stacklevel=2,
        )
    X = FDataIrregular(
        start_indices=np.cumsum([0, *map(len, tables[:-1])]),
        points=np.concatenate([table[:, 2] - table[:, 2].min() for table in tables]),
        values=np.concatenate([table[:, :2] for table in tables]),
        dataset_name=f"SVC 2004, user {user}",
        sample_names=[PureWindowsPath(name).stem for name in files.values()],
        argument_names=("time (ms)",),
        coordinate_names=("x", "y"),
    )
    return X, np.array(list(files)) > _N_GENUINE


def _read_folder(folder: Path, user: int) -> tuple[dict[int, str], list[Floats]]:
    files = _select(_file_names(folder), user, folder)
    return files, _parse(files.values(), lambda name: (folder / name).open("rb"))


def _file_names(folder: Path) -> Iterator[str]:
    """Yield the files at any depth, through links, visiting each folder once."""
    seen = set()
    for root, folders, files in os.walk(folder, followlinks=True):
        folders.sort()
        if (real := os.path.realpath(root)) in seen:
            folders.clear()
            continue
        seen.add(real)
        paths = (Path(root, name) for name in files)
        yield from (str(path.relative_to(folder)) for path in paths if path.is_file())


def _read_zip(path: Path, user: int) -> tuple[dict[int, str], list[Floats]]:
    with path.open("rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                files = _select(archive.namelist(), user, path)
                return files, _parse(files.values(), archive.open)
        except FileNotFoundError:
            raise
        except _ZIP_ERRORS as error:
            raise ValueError(
                f"{path} cannot be read as a zip ({error}). Give the folder that "
                f"holds the signature files, or download the zip again: {_DOWNLOAD}"
            ) from error


def _parse(names: Iterable[str], open_file: Callable[[str], IO[bytes]]) -> list[Floats]:
    tables = []
    for name in names:
        with open_file(name) as file:
            tables.append(parse_signature(file.read(MAX_BYTES + 1), name))
    return tables


def _select(names: Iterable[str], user: int, source: Path) -> dict[int, str]:
    """Map the numbers of a user's signatures, in order, to their files."""
    users = set()
    files: dict[int, str] = {}
    for name in sorted(names):
        # A Windows path splits at either slash, and zips are made with both.
        match = _FILE_NAME.fullmatch(PureWindowsPath(name).name)
        if match is None:
            continue
        owner, number = int(match[1] or match[2]), int(match[3])
        users.add(owner)
        if owner != user:
            continue
        if not 1 <= number <= _N_SIGNATURES:
            raise ValueError(
                f"{name} is signature {number}, but only 1 to {_N_SIGNATURES} are "
                "known to be genuine or forged. Rename or remove it."
            )
        if number in files:
            raise ValueError(
                f"{files[number]} and {name} are both signature {number} of user "
                f"{user}. Give a folder that holds only one data set."
            )
        files[number] = name
    if not files:
        found = f"Its users are {sorted(users)}." if users else f"See {_DOWNLOAD}"
        raise FileNotFoundError(
            f"{source} has no files named USER{user}_y.txt or U{user}Sy.TXT. {found}"
        )
    return dict(sorted(files.items()))
