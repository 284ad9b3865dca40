"""The version of this package, and its record in pickled estimators."""

import warnings
from typing import Any

from sklearn.base import BaseEstimator
from sklearn.exceptions import InconsistentVersionWarning

__version__ = "0.5.0"


class _OtherVersionWarning(InconsistentVersionWarning):
    """scikit-learn's warning, with this package's name in its text."""

    def __str__(self) -> str:
        return (
            f"This {self.estimator_name} was pickled by skfda-meanshift "
            f"{self.original_sklearn_version}, and is loaded by {__version__}. It may "
            "fail or give wrong results. Fit it again, or install that version."
        )


class VersionedEstimator(BaseEstimator):
    """An estimator that warns if another version of this package pickled it."""

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_skfda_meanshift_version": __version__}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state)
        written = state.pop("_skfda_meanshift_version", "0.4.0 or earlier")
        if written != __version__:
            warnings.warn(
                _OtherVersionWarning(
                    estimator_name=type(self).__name__,
                    current_sklearn_version=__version__,
                    original_sklearn_version=written,
                ),
                stacklevel=2,
            )
        super().__setstate__(state)
