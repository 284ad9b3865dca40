"""The code in Python's messages, as R spells it.

Only names and literals are translated, so a message can be reworded freely. The Python
package itself counts from 1 and gives R's advice, under ``messages_for_r``.
"""

import re

_METRICS = {
    "SobolevDistance": "sobolev",
    "DerivativeDistance": "derivative",
    "PrincipalComponentDistance": "pca",
    "ElasticDistance": "elastic",
    "LpDistance": "lp",
}
# A name that ends in "(" stands for a call with arguments. The longest match is taken.
NAMES = {
    **{f"{name}(": f'curve_metric("{r}", ' for name, r in _METRICS.items()},
    **{f"{name}()": f'curve_metric("{r}")' for name, r in _METRICS.items()},
    "ElasticDistance": 'metric="elastic"',
    "ElasticDistance()": 'metric="elastic"',
    "PatternDistance": 'metric="pattern"',
    "PatternDistance()": 'metric="pattern"',
    "l2_distance": 'metric="l2"',
    "CurveNormalizer": "normalize_curves()",
    "CurveNormalizer()": "normalize_curves()",
    "CurveNormalizer(": "normalize_curves(X, ",
    "FDataIrregular": "a list",
    "FunctionalMeanShift": "fmeanshift()",
    "HierarchicalMeanShift": "hmeanshift()",
    "HierarchicalMeanShift()": "hmeanshift()",
    "LocalPolynomialSmoother": "smooth_curves()",
    "LocalPolynomialSmoother()": "smooth_curves()",
    "LocalPolynomialSmoother(": "smooth_curves(X, ",
    "SparseSmoother": "smooth_sparse()",
    "SparseSmoother()": "smooth_sparse()",
    "SubjectNormalizer": "normalize_subjects()",
    "SubjectNormalizer()": "normalize_subjects()",
    "SubjectNormalizer(": "normalize_subjects(X, ",
    "sample_names": "names",
    "sample_weight": "weights",
    "standard_error(X)": "$standard_error",
    "array([], dtype=float64)": "numeric(0)",
    "decimal=": "dec=",
    "na_values=": "na.strings=",
    "True": "TRUE",
    "False": "FALSE",
    "None": "NULL",
    "inf": "Inf",
    "nan": "NaN",
}
_NAME = re.compile(
    "|".join(
        rf"\b{re.escape(name)}" + (r"\b" if name[-1].isalnum() else "")
        for name in sorted(NAMES, key=len, reverse=True)
    )
)
_ARRAY = re.compile(r"\barray\(\[([^][]*)\]\)")
_TEXT_LIST = re.compile(r"(?<![\w\]])\[('[^']*'(?:, '[^']*')*)\]")
_VECTOR_SHAPE = re.compile(r"\bshape \((\d+),\)")


def _vector(match: re.Match[str]) -> str:
    return "c(" + ", ".join(item.strip(" \n.") for item in match[1].split(",")) + ")"


def for_r(message: str) -> str:
    """Return ``message`` with its code in R's spelling."""
    message = _ARRAY.sub(_vector, message.replace(", vector_norm=None", ""))
    message = _TEXT_LIST.sub(r"c(\1)", message)
    message = _VECTOR_SHAPE.sub(r"length \1", message)
    return _NAME.sub(lambda match: NAMES[match[0]], message)


def verdict_for_r(note: str) -> str:
    """Return a paragraph of a hierarchy's summary, with R's spaces around "="."""
    note = for_r(note).replace("- metric=", "- ")
    return re.sub(r"(?<=\w)=(?=\S)", " = ", note)
