"""Detect misread tables, and rows that are not observations."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, combinations, permutations
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from .._messages import Problem, in_language, name_curve
from .._utils import Bools, Floats, Ints
from .frames import (
    all_numbers,
    are_whole,
    has_axis_name,
    has_id_name,
    has_summary_name,
    has_time_name,
    is_default,
    is_text,
    is_unnamed,
    numbers_in,
    plain,
    words_in,
)
from .ids import listed
from .times import Times, as_written, label_times

# --- Id columns, long tables and orientation ---


# MAX_ROWS rows are inspected. In fewer than _MIN_ROWS, a pattern may be chance.
MAX_ROWS, _MIN_ROWS = 200, 8
MAX_LONG_ROWS, MAX_LONG_COLUMNS = 50_000, 12
# An id column differs from its neighbours by over _JUMP_RATIO * the curves' step.
_JUMP_RATIO = 2.5


def id_like(rows: Floats) -> Bools:
    """Mark the columns that count or number the rows, unlike their neighbours."""
    rows = np.asarray(rows[:MAX_ROWS], float)
    found = np.zeros(rows.shape[1], dtype=bool)
    if len(rows) < _MIN_ROWS or rows.shape[1] < 4:
        return found
    steps = np.diff(np.sort(rows, axis=0), axis=0)
    whole = (rows == np.round(rows)).all(axis=0) & steps.any(axis=0)
    even = (np.ptp(steps, axis=0) < 1e-6 * steps[0]) | (
        whole & (np.diff(rows, axis=0) > 0).all(axis=0)
    )
    fractional = (np.abs(rows - np.round(rows)) > 0).any(axis=0)
    # In half or single precision, every large number is whole.
    with np.errstate(over="ignore"):
        kind = next(k for k in "efd" if np.array_equal(rows.astype(k), rows, True))
    whole &= np.median(np.abs(rows), axis=0) < 1 / np.finfo(kind).eps
    candidates = (even & (even.mean() <= 0.3)) | (whole & (fractional.mean() > 0.6))
    if candidates.any():
        jumps = np.nan_to_num(np.abs(np.diff(rows, axis=1))).mean(axis=0)
        between = jumps[~(candidates[1:] | candidates[:-1])]
        usual = _JUMP_RATIO * np.quantile(between, 0.75) if len(between) else np.inf
        far = np.r_[True, (jumps > usual) | (candidates[1:] & candidates[:-1]), True]
        found = candidates & far[1:] & far[:-1] & (jumps > usual).any()
    return found


def long_columns(frame: pd.DataFrame) -> tuple[Any, Any, list[Any]] | None:
    """Return the id, time and value columns, if the table has a row for each time."""
    if not (3 <= frame.shape[1] <= MAX_LONG_COLUMNS and frame.columns.is_unique):
        return None
    frame = frame.iloc[:MAX_LONG_ROWS].dropna(how="all")
    labels = [c for c in frame.columns if not is_unnamed(c)]
    codes = {c: pd.factorize(frame[c].astype(object))[0] for c in labels}
    count = {c: codes[c].max(initial=0) + 1 for c in labels}
    by_changes = sorted(
        labels, key=lambda c: (has_time_name(c), np.count_nonzero(np.diff(codes[c])))
    )
    for key, time in permutations(by_changes, 2):
        column = frame[key]
        if not 2 <= count[key] <= len(frame) / 4 or len(labels) < 3:
            continue
        if column.dtype.kind == "f" and not are_whole(numbers_in(column)):
            continue
        pairs = codes[key].astype(np.int64) * (count[time] + 1) + codes[time]
        if len(np.unique(pairs)) < 0.98 * len(frame) or len(frame) < 2 * _MIN_ROWS:
            continue
        shared = len(frame) >= max(count[key] * count[time] / 2, 2 * count[time])
        rising = (
            frame[time].dtype.kind in "iufM"
            and not frame[time].is_monotonic_increasing
            and frame.groupby(codes[key])[time].is_monotonic_increasing.all()
        )
        if shared or rising or (has_time_name(time) and has_id_name(key)):
            return key, time, [c for c in labels if c not in (key, time)]
    return None


def _long_with_several_ids(frame: pd.DataFrame) -> tuple[Any, Any, list[Any]] | None:
    """Do as ``long_columns``, where only two or three columns together name a curve."""
    if not (4 <= frame.shape[1] <= MAX_LONG_COLUMNS and frame.columns.is_unique):
        return None
    frame = frame.iloc[:MAX_LONG_ROWS]
    repeating = [
        label
        for label, column in frame.items()
        if not has_axis_name(label)
        and are_whole(numbers_in(column))
        and 2 <= column.astype(str).nunique() <= len(frame) / 4
    ]
    for keys in chain(combinations(repeating[:5], 2), combinations(repeating[:5], 3)):
        joined = frame.groupby(list(keys), dropna=False, observed=True).ngroup()
        found = long_columns(frame.drop(columns=list(keys)).assign(id_=joined))
        if found is not None and found[0] == "id_":
            _, time, values = found
            # A wide table of a factorial design has many columns of values.
            if len(values) <= 2 or (has_axis_name(time) and not label_times(values)):
                return list(keys), time, values
    return None


def long_table_problem(frame: pd.DataFrame) -> Problem | None:
    """Return a problem with the options for reading a long table, if it is one."""
    if (columns := long_columns(frame) or _long_with_several_ids(frame)) is None:
        return None
    key, time, values = columns
    # Text, and what is constant within each curve, is no part of the curves.
    head = frame.iloc[:MAX_LONG_ROWS]
    numeric = [label for label in values if not is_text(head[label])]
    varies = head.groupby(key, observed=True)[numeric].nunique().max() > 1
    values = [label for label in numeric if varies[label]] or numeric or values
    value = values[0] if len(values) == 1 else values
    options = f"id={key!r}, time={time!r}, value={value!r}"
    return Problem(
        "The data look like a long table, with a row for each value of the columns "
        f"{key!r} and {time!r}, and not for each curve. If so, give {options}; if its "
        "rows are curves, give time_axis=1.",
        is_error=True,
        options=options,
    )


def continues_curves(column: Floats, rows: Floats) -> bool:
    """Return whether a column could be the curves' first or last point."""
    gaps = np.abs(np.nan_to_num(column[:, None] - rows[:, [0, -1]])).mean(axis=0)
    steps = np.abs(np.nan_to_num(np.diff(rows, axis=1))).mean(axis=0)
    return bool(gaps.min() <= _JUMP_RATIO * steps.max(initial=0))


def roughness(rows: Floats) -> float:
    """Return sqrt(median over rows of mean(diff(row)**2) / (2 * var(row))).

    It is well below 1 along curves, and about 1 across curves in no special order.
    """
    rows = rows[:, ~np.isnan(rows).all(axis=0)]
    rows = rows[np.abs(np.nan_to_num(rows)).max(axis=1, initial=0) < 1e150]
    if rows.shape[1] < 3 or not len(rows):
        return 1.0
    frame = pd.DataFrame(rows.T)
    # Von Neumann's ratio: the mean squared step is twice the variance, for noise.
    ratios = (frame.diff() ** 2).mean() / (2 * frame.var().where(lambda v: v > 0))
    return float(np.sqrt(ratios.dropna().median())) if ratios.notna().any() else 1.0


# --- Files that were read with the wrong options, or concatenated ---


# Up to _MAX_HEADER_ROWS rows of units or other notes are looked for under a header.
_MAX_HEADER_ROWS = 4
# _DUPLICATE_LABEL matches the suffix that pandas, R and Polars give a repeated label.
_DUPLICATE_LABEL = re.compile(r"(.+)(\.1|_duplicated_0)")


def require_one_header(values: pd.DataFrame) -> None:
    """Refuse columns of values that have words, such as units, above their numbers."""
    top = values.iloc[: _MAX_HEADER_ROWS + 2]
    if all(dtype.kind in "biuf" for dtype in top.dtypes) or len(top) < 2:
        return
    numbers = all_numbers(top)
    text_rows = (np.isnan(numbers) & top.notna().to_numpy()).mean(axis=1) >= 0.5
    count = int(text_rows.argmin())
    if count and not text_rows[count:].any() and not np.isnan(numbers[count:]).all():
        words = top.iloc[0][np.isnan(numbers[0])].dropna()
        cell = words.iloc[words.astype(str).duplicated().argmax()]  # An id stands once.
        if is_text(pd.Series([cell])):
            raise ValueError(
                f"The first row holds {cell!r:.40} above the numbers, so the file has "
                "more than one header row, such as a row of units. Read it with "
                f"skiprows={list(range(1, count + 1))}, or, if that marks a gap, with "
                f"na_values={[cell]!r:.44}."
            )


def require_labels_in_header(frame: pd.DataFrame, wanted: list[Any]) -> None:
    """Refuse a table in which a column that was asked for is named in a row."""
    if not wanted or frame.columns.isin(wanted).any():
        return
    for count, row in enumerate(frame[:_MAX_HEADER_ROWS].to_numpy(object), 1):
        if found := set(wanted) & set(map(str, row)):
            raise ValueError(
                f"The label {min(found)!r} stands in a row, so the file has a title "
                f"row above its real header. Read it with skiprows={count}."
            )


def header_rows(frame: pd.DataFrame) -> Bools:
    """Mark the rows that repeat the header, as where files were joined."""
    found = np.full(len(frame), frame.shape[1] > 1 and frame.columns.dtype.kind == "O")
    for label, column in frame.items():
        if not found.any():
            break
        if is_unnamed(label):
            continue
        if column.dtype.kind in "iuf":
            number = numbers_in(pd.Series([str(label)]))[0]
            found &= numbers_in(column) == number
        elif column.dtype.kind == "O":
            found &= (
                column.astype(str).str.strip().eq(str(label).strip()).to_numpy(bool)
            )
        else:
            found[:] = False
    return found & frame.notna().any(axis=1).to_numpy() if found.any() else found


def shifted_columns(frame: pd.DataFrame) -> Iterator[Problem]:
    """Detect a frame whose rows had one field more than its header.

    pandas then takes the first field for the index, and leaves the last column empty.
    """
    index, last = frame.index, frame.columns[-1]
    if any(index.names) or is_unnamed(last) or frame.iloc[:, -1].notna().any():
        return
    if frame.columns.dtype.kind != "O" or index.dtype.kind == "M":
        return
    label = frame.columns[0]
    numbers = numbers_in(frame.iloc[:, 0])
    numbered = [any(map(str.isdigit, str(c))) for c in (label, last)]
    # Values stand under a label that is unlike the others, and belongs to the ids.
    misplaced = has_id_name(label) or numbered == [False, True]
    misplaced = misplaced and not np.isnan(numbers).all()
    sure = misplaced and not are_whole(numbers)
    # Rows picked from a table keep rising numbers, and named rows may have a gap.
    usual = (
        index.dtype.kind in "iu" and index.is_monotonic_increasing and index.is_unique
    )
    usual = usual and index[-1] < 10 * len(index)
    usual = usual or (index.dtype.kind == "O" and index.is_unique and numbered[0])
    if sure or not (is_default(index) or (usual and not misplaced)):
        yield Problem(
            f"The last column, {last!r}, is empty, and the index has no name. If each "
            "row of the file ends in a separator, such as a trailing comma, all values "
            "have shifted one column to the left: read it with index_col=False. If "
            "not, drop that column.",
            is_error=sure,
        )


def repeated_labels(labels: pd.Index, times: Times) -> Iterator[Problem]:
    """Detect a label such as "401.1", which a CSV reader gives to a second "401"."""
    texts = {label: at for at, label in enumerate(labels) if isinstance(label, str)}
    copies = {
        at: match[1]
        for label, at in texts.items()
        if (match := _DUPLICATE_LABEL.fullmatch(label))
        and texts.get(match[1], at) < at
        and times.known[texts[match[1]]]
    }
    if not copies:
        return
    at, first = next(iter(copies.items()))
    # The label may be a real time, unless the other times are coarsely spaced.
    if times.known[at]:
        stems = tuple(f"{label}." for label in copies.values())
        rest = times.values[[not str(label).startswith(stems) for label in labels]]
        steps = np.diff(np.unique(rest[~np.isnan(rest)]))
        coarse = len(steps) and steps.min() >= 0.25
        if not coarse or times.take(times.known).even or list(copies.values()) == ["0"]:
            return
    yield Problem(
        f"The label {labels[at]!r} is what a reader makes of a second {first!r}, so "
        f"the header seems to hold {first!r} twice. Fix the header, drop one of the "
        "two columns, or give the times with grid=.",
        is_error=not times.known[at],
    )


def missing_header(labels: pd.Index, grid: Floats, rows: Floats) -> Iterator[Problem]:
    """Detect uneven labels that are as close to a curve as the curves are."""
    steps = np.diff(grid)
    rows = np.nan_to_num(rows[:MAX_ROWS])
    if len(rows) < 3 or len(grid) < 6 or np.ptp(steps) <= 0.1 * np.abs(steps).max():
        return
    fractional = not are_whole(grid)
    if not fractional and ((steps > 0).all() or labels.dtype.kind != "O"):
        return
    distances = cdist(np.vstack([grid, rows]), rows)
    distances[1:][np.diag_indices(len(rows))] = np.inf
    nearest = distances.min(axis=1)
    if nearest[0] <= 1.5 * nearest[1:].max():
        yield Problem(
            f"The column labels {', '.join(map(as_written, labels[:3]))}, ... look "
            "like one more curve, so the file may have no header: read it with "
            "header=None. If they are times, give time_axis=1.",
            is_error=fractional,
        )


# --- Curves that have their own times ---


# Below _MIN_COVER, the median curve shares little of its period with most others.
_MIN_COVER = 0.6


def lone_points(curve: Ints, names: Sequence[str]) -> Iterator[Problem]:
    """Detect curves of one row among others that are nearly all of full length."""
    sizes = np.bincount(curve)
    lone, others = np.flatnonzero(sizes == 1).tolist(), sizes[sizes > 1]
    if not 0 < len(lone) <= len(others) or (usual := np.median(others)) < 3:
        return
    if np.quantile(others, 0.05) >= 0.75 * usual:
        yield Problem(
            f"Only one point is in {listed([names[at] for at in lone], 'curve')}, "
            f"where the others have about {usual:.0f}. If such an id is mistyped, "
            "correct it; otherwise drop its row."
        )


def staggered_starts(dates: Floats, curve: Ints) -> Iterator[Problem]:
    """Detect curves that each cover little of the dates of all.

    k dates that are drawn evenly from a range span (k - 1) / (k + 1) of it on average.
    A curve's cover is its span as a share of that, so few visits alone do not count.
    """
    own = pd.Series(dates).groupby(curve).agg(["min", "max", "size"]).query("size > 1")
    if len(own) < 2:
        return
    k, spans = own["size"], own["max"] - own["min"]
    whole = own["max"].quantile(0.95) - own["min"].quantile(0.05)
    if (spans * (k + 1) / (k - 1)).median() < _MIN_COVER * whole:
        yield Problem(
            "The curves start on different dates, and their periods overlap little: "
            f"the median curve covers {spans.median() / whole:.0%} of the whole. To "
            "count time from each curve's own first observation, "
            + in_language(
                python="read them with to_fdata(..., origin='first'); to compare them "
                "by the calendar, with origin='common'.",
                r='give origin = "first".',
            )
        )


# --- Rows that are not observations ---


# _MAX_NAMES names are inspected at each end of the sample.
_MAX_NAMES = 2500
# _TOTAL_RTOL is the relative tolerance between a total and a sum of rounded values.
_TOTAL_RTOL = 5e-3


def non_observations(
    names: Sequence[Any] | None, rows: Floats | None
) -> Iterator[Problem]:
    """Detect totals, rows of times and ids with two spellings.

    The names are checked, and so are the values if they share a grid.
    """
    names = () if names is None else names
    every = range(len(names))
    places = [*every[:_MAX_NAMES], *every[-_MAX_NAMES:]]
    named = {at: names[at] for at in places if isinstance(names[at], str)}

    summaries = [at for at, name in named.items() if has_summary_name(name)]
    if len(summaries) > len(named) / 2:  # The curves are all totals of something.
        summaries = []
    if not summaries and rows is not None:
        summaries = total_rows(rows)
    if summaries:
        curve = name_curve(summaries[0], named.get(summaries[0]))
        yield Problem(
            f"{curve} looks like a total or another summary of the others, but "
            "counts as a curve. Drop it from the data, or rename it if it is one."
        )
    axes = [at for at, name in named.items() if _names_time(name)]
    if rows is not None and len(axes) <= len(named) / 2:
        monotone = [at for at in axes if Times(rows[at]).monotone]
        if monotone and rows.shape[1] > 2:
            curve = name_curve(monotone[0], named[monotone[0]])
            yield Problem(
                f"{curve} looks like the times, but counts as a curve. Drop it "
                "from the data, and give it as time= or grid=."
            )
    yield from _spelling_variants(list(named.values()))


def total_rows(rows: Floats) -> list[int]:
    """Return the first or the last row, if it is the sum of at least three others."""
    if len(rows) < 4 or rows.shape[1] < 3:
        return []
    found = [len(rows) - 1, 0]
    with np.errstate(all="ignore"):
        # The first column rules out nearly every table, with no copy of the rest.
        columns = rows.T[:: max(1, rows.shape[1] // 20)]
        n_informative = 0
        for column in columns:
            half = np.nansum(column, dtype=float) / 2
            tolerance = _TOTAL_RTOL * np.nansum(np.abs(column), dtype=float) / 2
            found = [
                at for at in found if abs(np.nan_to_num(column[at]) - half) <= tolerance
            ]
            if abs(half) > 10 * tolerance:  # Columns that sum to 0 are no evidence.
                n_informative += 1
            if not found:
                break
    return found if n_informative >= 3 else []


def _names_time(name: str) -> bool:
    unnumbered = not re.search(r"\d", re.sub(r"\.\d+$|[(\[].*", "", name))
    return unnumbered and has_time_name(name)


def _spelling_variants(names: list[str]) -> Iterator[Problem]:
    seen: dict[str, str] = {}
    for name in names:
        key = re.sub(r"[\s_]+", " ", plain(name)).strip(" .,;:'\"")
        other = seen.setdefault(key, name)
        # Single letters, and genotypes such as Aa, differ by case on purpose.
        if other != name and (len(key) > 2 or [key] != words_in(key)):
            yield Problem(
                f"The ids {other!r} and {name!r} differ only in case, accents, spacing "
                "or punctuation, but give two curves. If they are one, spell them "
                "alike; if not, rename one."
            )
            return
