"""The summary of a hierarchy: a table of its splits, and what they mean in words."""

from html import escape
from textwrap import fill

import numpy as np
import pandas as pd

from ._dependence import CAVEAT
from ._fitted_tree import FittedTree
from ._messages import counted, position
from ._metric_choice import MetricChoice
from ._tree.pvalues import format_p_value
from ._tree.subjects import MIN_SUBJECTS
from ._utils import Bools, Ints

_LISTED = 12
_FORMATS = {"evidence": "{:.1f}".format, "p_value": format_p_value}


class Summary(pd.DataFrame):
    """A table that prints the paragraphs of ``attrs["notes"]`` above itself."""

    def __repr__(self) -> str:
        notes = [
            fill(note, 79, subsequent_indent="  " if note.startswith("-") else "")
            for note in self.attrs.get("notes", [])
        ]
        if self.empty:
            return "\n".join(notes)
        return "\n".join([*notes, "", self.to_string(formatters=_FORMATS)])

    def _repr_html_(self) -> str:
        notes = (f"<p>{escape(note)}</p>" for note in self.attrs.get("notes", []))
        return "".join(notes) + self.to_html(formatters=_FORMATS)


def summarise(fit: FittedTree, n_next: int) -> Summary:
    """Describe the splits that gave the clusters, and the next few."""
    n_clusters, choice = fit.n_clusters, fit.choice
    basins, tree = fit.basins, fit.basins.tree
    after = np.arange(2, min(n_clusters + n_next, tree.n_leaves) + 1)
    merges = tree.n_leaves - after
    sides = tree.totals(fit.sizes)[tree.children[merges]]
    if (sides == sides.round()).all() and (sides < 2**53).all():
        sides = sides.astype(int)
    divided = pd.array(fit.clusters(n_clusters)[tree.first_leaves[merges]], "Int64")
    divided[after <= n_clusters] = pd.NA
    columns = {
        "larger": sides.max(axis=1),
        "smaller": sides.min(axis=1),
        "evidence": basins.evidence[merges],
        "supported": after <= basins.n_supported,
        "cluster": divided,
        "backed": after <= basins.n_significant,
        "p_value": basins.p_values[merges],
    }
    table = Summary(columns, pd.Index(after, name="n_clusters"))
    backed = _backed_clusters(fit, n_clusters)
    verdict, *details = _verdict(fit, n_clusters, backed)
    table.attrs["notes"] = [
        verdict,
        f"Data: {fit.description}.",
        *details,
        *metric_notes(choice),
    ]
    table.attrs["backed_clusters"] = np.flatnonzero(backed).tolist()
    table.attrs["metrics"] = [
        vars(trial) | {"chosen": i == choice.chosen}
        for i, trial in enumerate(choice.trials)
    ]
    return table


def _backed_clusters(fit: FittedTree, n_clusters: int) -> Bools:
    """Return which clusters are parted from all the others by significant splits."""
    tree = fit.basins.tree
    after = tree.n_leaves - np.arange(tree.n_leaves - 1)
    untested = (after <= n_clusters) & (after > fit.basins.n_significant)
    backed = np.zeros(n_clusters, dtype=bool)
    backed[fit.clusters(n_clusters)] = ~tree.leaves_below(untested)
    return backed & (n_clusters > 1)


def _p_value_clause(p_value: float) -> str:
    """Return "p = 0.012", or "p < 0.001"."""
    text = format_p_value(p_value)
    return f"p {text}" if text.startswith("<") else f"p = {text}"


def among(fit: FittedTree) -> str:
    """Return " among 300 curves from 30 subjects", if the subjects are known."""
    if fit.subjects is None:
        return ""
    subjects = counted(len(fit.subjects.unique()), "subject")
    return f" among {counted(len(fit.subjects), 'curve')} from {subjects}"


def outcome_of_test(fit: FittedTree) -> str:
    """Return the end of a verdict: the p-value, the bound and any caveat."""
    basins, n_modes = fit.basins, fit.basins.n_significant
    bound = f"at least {n_modes} modes" if n_modes > 1 else "no second mode is shown"
    caveat = "" if fit.dependence is None else f", {CAVEAT}"
    return (
        f"({_p_value_clause(basins.p_value)} against one mode); {bound} at the "
        f"{100 * basins.alpha:g}% level{caveat}."
    )


def independence_notes(fit: FittedTree) -> list[str]:
    """Say what the p-values count, or why the curves do not look independent."""
    if fit.subjects is None:
        return [] if fit.dependence is None else [str(fit.dependence)]
    names = ", ".join(str(name) for name in fit.subjects.names if name is not None)
    return [
        f"The p-values count subjects{names and f' ({names})'}, and not curves. A kind "
        f"that fewer than {MIN_SUBJECTS} subjects show cannot be significant."
    ]


def _verdict(fit: FittedTree, count: int, backed: Bools) -> list[str]:
    basins, outliers = fit.basins, int(fit.members.outliers.sum())
    n_modes = basins.n_significant
    clusters = f"{count:,} clusters" if count > 1 else "One cluster"
    sizes = f"Curves in each cluster: {_sizes(fit, count)}."
    if outliers:
        sizes += f" Outliers: {outliers:,}."
    notes = [
        f"{clusters}{among(fit)} {outcome_of_test(fit)}",
        sizes,
        *independence_notes(fit),
        *fit.remarks,
    ]
    if np.isinf(basins.evidence).any():
        notes.append(
            "A split with infinite evidence parts off one curve that is repeated, or "
            "heavily weighted. Its p-value says only that a continuous distribution "
            "gives no such curve. If the repeats are not real, drop them."
        )
    if n_modes == 1 and count == 1:
        notes.append("Groups that overlap, or have few curves, may still be there.")
    elif count > n_modes:
        untested = np.array([position(label) for label in np.flatnonzero(~backed)])
        notes.append(
            f"Clusters {_listed(untested)} rest on splits that are not significant, so "
            "some of them may be parts of one group."
        )
    others = {"significant": n_modes, "auto": basins.n_supported, "best": basins.n_best}
    told = {count}
    for name, number in others.items():
        if number not in told:
            notes.append(f'n_clusters="{name}" would give {_clusters(fit, number)}.')
            told.add(number)
    return notes


def _sizes(fit: FittedTree, count: int) -> str:
    return _listed(np.bincount(fit.labels(count)[~fit.members.outliers]))


def _clusters(fit: FittedTree, count: int) -> str:
    if count == 1:
        return "one cluster"
    return f"{count:,} clusters, of {_sizes(fit, count)} curves"


def _listed(numbers: Ints) -> str:
    *first, last = map(str, numbers[:_LISTED])
    if len(numbers) > _LISTED:
        return f"{', '.join(first)}, {last}, ..."
    return f"{', '.join(first)} and {last}" if first else last


def metric_notes(choice: MetricChoice) -> list[str]:
    notes = [
        "Metrics tried, with p-values that allow for the choice. The significant one "
        "with the most support, or pooled evidence, is chosen. If supports or clusters "
        "are similar, the earlier metric is."
    ]
    for i, trial in enumerate(choice.trials):
        outcome = f"{_p_value_clause(trial.p_value)}, support {trial.support:.2f}, "
        outcome += counted(trial.n_clusters, "cluster")
        if trial.obstacle is not None:
            outcome = f"left out. {trial.obstacle}"
        chosen = " (chosen)" if i == choice.chosen else ""
        notes.append(f"- {trial.name}: {outcome}{chosen}.")
    return notes if choice.trials else []
