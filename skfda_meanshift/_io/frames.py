"""Convert data frames of any library to numbers, and classify their labels."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from typing import Any

import narwhals.stable.v1 as nw
import numpy as np
import pandas as pd

from .._messages import in_language
from .._utils import Floats

# --- Conversion to pandas frames and to numbers ---


_UNNAMED = re.compile(r"Unnamed: \d+(\.\d+|_level_\d+)?|_duplicated_\d+|")
_WITH_UNIT = re.compile(r"[<>$€£] ?-?\d[\d.,]*|-?\d[\d.,]* ?[%$€£]|-?\d+\.\d+ ?\D{1,4}")
_WITH_THOUSANDS = re.compile(
    r"[-+]?[1-9]\d{0,2}([,.' \xa0\u202f\u2019])\d{3}(\1\d{3})*([.,]\d+)?"
)
_DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+([eE][-+]?\d+)?")


def as_frame(data: Any) -> pd.DataFrame | None:
    """Return a pandas frame, or None if ``data`` is no data frame."""
    frame = data.compute() if _is_dask_frame(data) else data
    if not isinstance(frame, pd.DataFrame):
        frame = nw.from_native(frame, pass_through=True)
        frame = frame.collect() if isinstance(frame, nw.LazyFrame) else frame
        if not isinstance(frame, nw.DataFrame):
            return None
        return pd.DataFrame({c: _to_pandas(frame.get_column(c)) for c in frame.columns})
    for at, dtype in enumerate(frame.dtypes):
        if isinstance(dtype, pd.ArrowDtype) and dtype.kind == "O":  # Lists, categories.
            cells = frame.iloc[:, at].array.__arrow_array__().to_pandas()
            frame = frame.copy(deep=False)
            frame.isetitem(at, cells.array)
    return frame


def _is_dask_frame(data: Any) -> bool:
    return type(data).__module__.startswith("dask") and hasattr(data, "columns")


def _to_pandas(column: Any) -> Any:
    """Convert a narwhals series, with its zone or order. Polars needs no pyarrow."""
    if column.implementation.is_pyarrow():
        return column.to_native().to_pandas(date_as_object=False)
    cells = column.to_numpy()
    if zone := getattr(column.dtype, "time_zone", None):
        return pd.to_datetime(cells, utc=True).tz_convert(zone)
    if column.dtype == nw.Enum:
        return pd.Categorical(cells, column.to_native().dtype.categories, ordered=True)
    return list(cells) if cells.ndim > 1 else cells


def column_labels(data: Any) -> list[Any]:
    """Return the labels of a data frame of any library, or none for other data."""
    if isinstance(data, pd.DataFrame) or _is_dask_frame(data):
        return list(data.columns)
    frame = nw.from_native(data, pass_through=True)
    is_frame = isinstance(frame, nw.DataFrame | nw.LazyFrame)
    return frame.collect_schema().names() if is_frame else []


def is_unnamed(label: Any) -> bool:
    """Return whether a CSV reader generated the label for an empty header cell."""
    return isinstance(label, str) and bool(_UNNAMED.fullmatch(label))


def require_valid_header(frame: pd.DataFrame) -> None:
    """Refuse a table whose header is not the file's, or is not split into labels."""
    labels = frame.columns
    if labels.dtype.kind != "O" or not frame.size:
        return
    for separator in (";", "\t", "|"):
        joined = [c for c in labels if isinstance(c, str) and separator in c]
        if sum(c.count(separator) for c in joined) >= max(len(labels) / 2, 2):
            raise ValueError(
                f"The column label {joined[0][:40]!r} holds several labels, so the "
                f"file has another separator. Read it with sep={separator!r}, and with "
                "decimal=',' if its numbers have decimal commas."
            )
    unnamed = np.array(list(map(is_unnamed, labels)))
    unnamed[unnamed] = frame.loc[:, unnamed].notna().any().to_numpy()
    # pandas makes an index of the columns for which the header is too short.
    short = frame.index.nlevels > len(labels) and not any(frame.index.names)
    stacked = (
        frame.dtypes.iloc[0].kind in "iuf"
        and not frame.index.get_level_values(0).is_unique
    )
    short = short and not (stacked and frame.index.nlevels <= 3)
    if (
        short
        or str(labels[0]).startswith("sep=")
        or unnamed.sum() > max(len(labels) / 2, 1)
    ):
        raise ValueError(
            f"The header starts with {labels[0]!r} and has no label for most columns, "
            "so the file has a title row or an empty row above its real header. Read "
            "it with skiprows=1, or as many rows as stand there."
        )


def require_filled(columns: pd.DataFrame) -> None:
    """Refuse columns of ids or times that have an empty cell."""
    for label, column in columns.items():
        if (missing := column.isna()).any():
            raise ValueError(
                f"Column {label!r} is empty in row {missing.idxmax()}, so its values "
                "have no place. Drop such rows, or fill them, as with ffill()."
            )


def is_default(index: pd.Index) -> bool:
    """Return whether an index only counts the rows, and so names nothing."""
    counts = isinstance(index, pd.RangeIndex) and (index.start, index.step) == (0, 1)
    return counts and index.name is None


def numbers_in(column: pd.Series) -> Floats:
    """Return a column as floats, with NaN for each cell that is no real number."""
    if column.dtype.kind in "biuf":
        return column.to_numpy(float, na_value=np.nan)
    if column.dtype.kind in "Mmc" or isinstance(column.dtype, pd.PeriodDtype):
        return np.full(len(column), np.nan)
    values = pd.to_numeric(_cells(column), errors="coerce")
    if values.dtype.kind == "c":
        return np.full(len(column), np.nan)
    return values.to_numpy(float, na_value=np.nan)


def all_numbers(frame: pd.DataFrame) -> Floats:
    """Do as ``numbers_in`` for all columns."""
    if all(dtype.kind in "biuf" for dtype in frame.dtypes):
        return frame.to_numpy(float, na_value=np.nan)
    return np.column_stack([numbers_in(column) for _, column in frame.items()])


def are_whole(numbers: Floats) -> bool:
    """Return whether no number has a fraction. Gaps have none."""
    return not (np.nan_to_num(numbers) % 1).any()


def non_numeric_cells(column: pd.Series, numbers: Floats) -> pd.Series:
    """Return the cells that are neither empty nor one of the column's ``numbers``."""
    return _cells(column[np.isnan(numbers)]).dropna()


def _cells(column: pd.Series) -> pd.Series:
    def tidy(cell: Any) -> Any:
        if isinstance(cell, str):
            return cell.strip().replace("\u2212", "-") or None
        return cell

    return column.astype(object).map(tidy, na_action="ignore")


def is_text(column: pd.Series) -> bool:
    """Return whether a column holds words or dates, rather than numbers."""
    if column.dtype.kind in "biuf":
        return False
    numbers = numbers_in(column)
    words = non_numeric_cells(column, numbers)
    # Some ids may be numbers, but missing-value markers have few distinct values.
    n_distinct = len(set(map(str, words)))
    mostly_text = np.isnan(numbers).all() or n_distinct > max(2, len(column) / 3)
    if not len(words) or not mostly_text:
        return False
    number_formats = (_WITH_THOUSANDS, _DECIMAL_COMMA, _WITH_UNIT)
    return not any(pattern.fullmatch(str(words.iloc[0])) for pattern in number_formats)


def frame_numbers(frame: pd.DataFrame, advice: str) -> Floats:
    """Return all columns as floats. ``advice`` may hold the field ``{label}``."""
    if all(dtype.kind in "biuf" for dtype in frame.dtypes):
        return frame.to_numpy(float, na_value=np.nan)
    columns = [numbers_in(column) for _, column in frame.items()]
    faulty = [
        (label, column, words)
        for (label, column), numbers in zip(frame.items(), columns, strict=True)
        if len(words := non_numeric_cells(column, numbers))
    ]
    if faulty:
        label, column, words = faulty[0]
        if len(faulty) > max(2, len(columns) / 2):  # They cannot all be ids.
            advice = f"Fix all {len(faulty)} such columns."
        raise ValueError(
            f"Column {label!r} holds {_describe_non_numeric(column, words)}, not "
            f"values of curves. {advice.format(label=repr(label))}"
        )
    return np.column_stack(columns)


def _describe_non_numeric(column: pd.Series, words: pd.Series) -> str:
    """Say what keeps a column from being numbers, and how to read the file instead."""
    if isinstance(column.dtype, pd.PeriodDtype) or column.dtype.kind in "Mm":
        return "durations" if column.dtype.kind == "m" else "dates"
    cell = words.iloc[0]
    found_text = f"{cell!r:.40} in row {words.index[0]}"
    if match := _WITH_THOUSANDS.fullmatch(str(cell)):
        option = f"thousands={match[1]!r}"
        if match[1] == "," and not (match[2] or match[3]):
            option = f"decimal=',', or with {option}"
        elif (match[3] or "").startswith(",") or match[1] == ".":
            option += " and decimal=','"
        return f"{found_text} ({_reading_advice(option)})"
    if _DECIMAL_COMMA.fullmatch(str(cell)):
        option = "decimal=','"
        if any(re.search(r"\.\d{3},", str(word)) for word in words):
            option += " and thousands='.'"
        return f"{found_text} ({_reading_advice(option)})"
    if _WITH_UNIT.fullmatch(str(cell)):
        return f"{found_text} (remove the unit or sign from such cells)"
    if len(words) < column.count():
        option = f"na_values={[cell]!r:.44}"
        return f"{found_text} (if that marks a gap, read the file with {option})"
    return found_text


def _reading_advice(options: str) -> str:
    """Advise options for reading the file. R's readers have none for thousands."""
    advice = f"read the file with {options}"
    if "thousands" not in options:
        return advice
    return in_language(
        python=advice,
        r="remove any marks of thousands with gsub(), and read decimal commas with "
        "dec=','",
    )


def unmasked(rows: Any) -> Any:
    """Return an array, or nested lists, with NaN wherever a mask hid a value."""
    if np.ma.isMaskedArray(rows):
        return np.ma.filled(rows.astype(float), np.nan)
    if isinstance(rows, list | tuple) and not set(map(type, rows)) <= {float, int}:
        return list(map(unmasked, rows))
    return rows


def floats(data: Any, what: str = "data") -> Floats:
    """Return a copy as floats, with NaN for what is masked or missing."""
    try:
        if isinstance(data, pd.Series | pd.DataFrame):
            return data.to_numpy(float, na_value=np.nan, copy=True)
        array = np.asarray(unmasked(data.compute() if hasattr(data, "dask") else data))
        if array.dtype.kind in "cMm":
            raise TypeError(f"its type is {array.dtype}")
        return array.astype(float)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"{what} is not an array of real numbers ({error}). Give numbers, or a "
            "data frame, which may have ids and dates beside them."
        ) from error


# --- Words in headers, in the most common languages ---


_ID = re.compile(r"(.*[ _.])?(id|index|idx)|level_0|row ?(nr|no|num|number)?", re.I)


def plain(label: Any) -> str:
    """Return a label in lower case, without accents or padding."""
    text = unicodedata.normalize("NFKD", str(label).strip("\ufeff \xa0\t").casefold())
    return "".join(c for c in text if not unicodedata.combining(c))


def _vocabulary(text: str) -> tuple[str, ...]:
    return tuple(plain(text).split())


# _ID_OR_CLASS_WORDS name columns that identify or group the curves.
_ID_OR_CLASS_WORDS = _vocabulary(
    "id no nr num number code key name label class group cluster category type target "
    "subject patient participant person animal sample specimen site station plot meter "
    "sensor well batch run trial rep replicate sex gender species treatment condition "
    "fold y klasse gruppe probe nummer classe groupe sujet échantillon numéro clase "
    "grupo muestra sujeto gruppo campione amostra"
)
# _CALENDAR_WORDS name columns that may hold the times or may identify the curves.
_CALENDAR_WORDS = _vocabulary(
    "date day week month year age datum tag woche monat jahr jour semaine mois année "
    "fecha día semana mes año giorno settimana mese anno dag maand jaar дата 日期 日付"
)
# _AXIS_WORDS nearly always name the argument of the curves.
_AXIS_WORDS = _vocabulary(
    "t time datetime timestamp timepoint hour hr minute min second sec ms step cycle "
    "wave wavelength wavenumber lambda nm frequency freq hz ppm shift depth zeit "
    "uhrzeit stunde zyklus zyklen wellenlänge wellenzahl frequenz tiefe temps heure "
    "onde tiempo hora ciclo onda tempo tijd golflengte tid czas время 时间 時間 波长"
)
_SUMMARY_WORDS = _vocabulary(
    "total subtotal sum all overall mean average avg median sd std stdev summe gesamt "
    "insgesamt gesamtergebnis mittelwert durchschnitt somme moyenne ensemble suma "
    "promedio media totale soma totaal gemiddelde totalt summa razem итого всего 合计 "
    "总计 合計"
)
_MONTHS = (
    "january february march april may june july august september october november "
    "december",
    "januar/jänner februar märz/mrz/maerz april mai juni juli august september oktober "
    "november dezember",
    "janvier février mars avril mai juin juillet août septembre octobre novembre "
    "décembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre/setiembre octubre "
    "noviembre diciembre",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre "
    "novembre dicembre",
    "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro "
    "dezembro",
    "januari februari maart/mrt april mei juni juli augustus september oktober "
    "november december",
    "januari februari mars/marts april maj/mai juni juli augusti september oktober "
    "november december/desember",
    "styczeń luty marzec kwiecień maj czerwiec lipiec sierpień wrzesień październik "
    "listopad grudzień",
    "январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь",
)
_WEEKDAYS = (
    "monday tuesday wednesday thursday friday saturday sunday",
    "montag dienstag mittwoch donnerstag freitag samstag sonntag",
    "lundi mardi mercredi jeudi vendredi samedi dimanche",
    "lunes martes miércoles jueves viernes sábado domingo",
)


def _abbreviations(language: str) -> dict[str, int]:
    """Map each unambiguous prefix of a name to the name's number, counted from 1."""
    found: dict[str, set[int]] = {}
    for number, spellings in enumerate(_vocabulary(language), 1):
        for name in spellings.split("/"):
            for length in range(3, len(name) + 1):
                found.setdefault(name[:length], set()).add(number)
    return {start: min(numbers) for start, numbers in found.items() if len(numbers) < 2}


# MONTHS and WEEKDAYS have a dict for each language, with English first.
MONTHS = tuple(map(_abbreviations, _MONTHS))
WEEKDAYS = tuple(map(_abbreviations, _WEEKDAYS))


def best_language(
    languages: Sequence[dict[str, int]], words: Iterable[str]
) -> dict[str, int]:
    """Return the language that contains the most of these words; the first if tied."""
    distinct = set(words)
    return max(languages, key=lambda language: len(distinct & language.keys()))


def words_in(label: Any) -> list[str]:
    """Return the normalised words of a label, such as "Sample_No" or "sampleNo"."""
    return re.findall(
        r"[^\W\d_]+", plain(re.sub("(?<=[a-z])(?=[A-Z])", " ", str(label)))
    )


def _has_word(label: Any, vocabulary: Collection[str]) -> bool:
    return any(
        word in vocabulary or word.removesuffix("s") in vocabulary
        for word in words_in(label)
    )


def has_id_name(label: Any) -> bool:
    """Return whether a label names an id, or is that of a saved index."""
    text = label.strip("\ufeff ") if isinstance(label, str) else "-"
    return is_unnamed(text) or bool(_ID.fullmatch(text))


def has_id_or_class_name(label: Any) -> bool:
    """Return whether a label names an id or a class, as "subject" and "labels" do."""
    numbered = any(map(str.isdigit, str(label)))
    return has_id_name(label) or (not numbered and _has_word(label, _ID_OR_CLASS_WORDS))


def has_axis_name(label: Any) -> bool:
    """Return whether a label names the argument of curves, as "Wavelength" does."""
    return _has_word(label, _AXIS_WORDS)


def has_time_name(label: Any) -> bool:
    """Return whether a label names an argument or a part of the calendar."""
    return _has_word(label, _AXIS_WORDS + _CALENDAR_WORDS)


def has_summary_name(label: Any) -> bool:
    """Return whether a label holds a word such as "Total" or "mean"."""
    return _has_word(label, _SUMMARY_WORDS)
