"""Arrays as raw bytes, which every reticulate can move under every NumPy.

The other end is ``R/package.R``. Bytes are in R's column-major order.
"""

from typing import Any

import numpy as np
import pandas as pd

Record = dict[str, Any]

_R_INTEGER_NA = -(2**31)


def decode(value: Any) -> Any:
    """Turn what R sent into Python values."""
    if isinstance(value, float) and value.is_integer() and abs(value) <= 2**53:
        return int(value)  # Options take an integer for a float, but not the reverse.
    if isinstance(value, list):
        return [decode(item) for item in value]
    if not isinstance(value, dict):
        return value
    if "_bytes" in value:
        flat = np.frombuffer(value["_bytes"], dtype=np.float64)
        array = flat.reshape(value["dim"], order="F").copy(order="C")
        array[np.isnan(array)] = np.nan  # R's NA is a NaN that makes NumPy warn.
        return array
    return {key: decode(item) for key, item in value.items()}


def encode(value: Any) -> Any:
    """Turn Python values into what R can receive. Other objects stay handles."""
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, np.ndarray) and value.dtype.kind == "U":
        return {"_text": value.tolist()}
    if isinstance(value, np.ndarray):
        mode = {"b": "logical", "i": "integer", "u": "integer", "f": "double"}[
            value.dtype.kind
        ]
        stored = value.astype(np.float64 if mode == "double" else np.int32)
        content = bytearray(stored.tobytes(order="F"))
        return {"_bytes": content, "mode": mode, "dim": list(value.shape)}
    if isinstance(value, pd.DataFrame):
        return {name: encode(value[name].to_numpy()) for name in value}
    if isinstance(value, dict):
        return {key: encode(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [encode(item) for item in value]
    return value


def to_column(column: dict[str, Any]) -> Any:
    """Turn numbers, coded text or seconds from 1970 into a column of pandas."""
    if "numbers" in column:
        return column["numbers"]
    if column.get("ordered"):
        codes = from_zero(column["codes"])
        return pd.Categorical.from_codes(codes, column["levels"], ordered=True)
    if "codes" in column:
        levels = np.array([*column["levels"], None], dtype=object)
        return levels[from_zero(column["codes"])]
    stamps = pd.to_datetime(np.round(1e6 * column["seconds"]), unit="us")
    zone = column["zone"]
    return stamps if zone is None else stamps.tz_localize("UTC").tz_convert(zone)


def to_frame(table: dict[str, Any]) -> pd.DataFrame:
    """Build a data frame, whose labels may repeat."""
    frame = pd.DataFrame(dict(enumerate(map(to_column, table["columns"]))))
    return frame.set_axis(table["names"], axis=1)


def from_one(indices: Any) -> np.ndarray:
    """Count from 1, and turn the marker -1 into R's ``NA``."""
    indices = np.asarray(indices)
    return np.where(indices < 0, _R_INTEGER_NA, indices + 1)


def optional_rows(rows: np.ndarray | None) -> np.ndarray | None:
    """Count the rows of any subsample from 1."""
    return None if rows is None else from_one(rows)


def from_zero(indices: Any) -> np.ndarray:
    """Undo :func:`from_one`. R sends ``NA`` as NaN."""
    return np.nan_to_num(np.atleast_1d(indices), nan=0).astype(np.intp) - 1
