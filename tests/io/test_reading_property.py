"""Curves written in a random layout and spelling come back, or give a message."""

import io

import numpy as np
import pandas as pd

from skfda_meanshift.preprocessing import to_fdata

from .test_reading_kinds import capture, fit, polars

MONTHS = [
    "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec",
    "Jan Feb Mär Apr Mai Jun Jul Aug Sep Okt Nov Dez",
    "enero febrero marzo abril mayo junio julio agosto sept octubre nov dic",
    "tammi helmi maalis huhti touko kesä heinä elo syys loka marras joulu",
]
DATES = "%F|%d.%m.%Y|%m/%d/%Y|X%Y%m%d|%Y%m%d|%y-%b-%d|%d-%b-%y|%B %d %Y|b_%F|%y%m%d"


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def spelt_times(rng, count):
    """Return labels, and the times that they stand for."""
    steps = np.arange(count)
    match pick(rng, ["numbers", "clock", "months", "dates"]):
        case "numbers":
            start, step = pick(rng, [(0, 1), (400, 5), (-3, 0.5), (1990, 1)])
            times = start + step * (steps + (steps > 4) * rng.integers(3))
            style = pick(rng, ["{:g}", "{:g} nm", "t={:g}", "Woche {:g}", " {:.1f}"])
            return [style.format(t) for t in times], times
        case "clock":
            start = pd.Timestamp("2024-01-01") + pd.Timedelta(hours=rng.integers(24))
            clock = pd.date_range(start, periods=count, freq=pick(rng, ["h", "30min"]))
            style = pick(rng, ["%H:%M", "%I:%M %p", "%Hh%M", "%H:%M:%S", "%F %R"])
            return list(clock.strftime(style)), steps
        case "months":
            names, start = pick(rng, MONTHS).split(), rng.integers(12)
            return [names[(start + step) % 12] for step in steps], steps
    start = pd.Timestamp("2023-11-01") + pd.Timedelta(days=rng.integers(90))
    dates = pd.date_range(start, periods=count, freq=pick(rng, ["D", "7D"]))
    return list(dates.strftime(pick(rng, DATES.split("|")))), steps


def export(rng):
    """Return a table as read from a file, its options, its values and their times."""
    count, size = rng.integers(8, 13), rng.integers(5, 12)
    labels, times = spelt_times(rng, count)
    phase = np.linspace(0, 3, count) + rng.normal(size=(size, 1))
    values = 200 + 40 * np.sin(phase) + rng.normal(0, 1, phase.shape)
    values = values.round(pick(rng, [0, 2]))
    style = pick(rng, ["s{}", "Probe {}", "10{:02}"])
    names = [style.format(7 * i) for i in range(size)]
    key, time = pick(rng, ["id", "site", "Baum"]), pick(rng, ["time", "Zeit", "aika"])
    table, options = pd.DataFrame(values, pd.Index(names, name=key), labels), {}
    fault = pick(rng, [*[None] * 7, "total", "units", "comma", "twice", "word", "case"])
    if fault == "total":
        table.loc[pick(rng, ["Total", "Summe", "Kaikki"])] = table.sum()
    if fault == "word":
        table = table.rename(columns={labels[0]: pick(rng, ["baseline", "ennen"])})
    layout = pick(rng, ["wide", "wide", "long", "columns"])
    table = table.rename_axis(columns=time)
    if layout == "long":
        table = table.T.unstack().reset_index(name="level")
        if fault == "case":
            table.loc[:2, key] = names[0].swapcase() + " "
        options = {"id": key, "time": time, "value": "level"}
    elif layout == "columns":
        table, options = table.T.reset_index(), {"time": time}
    else:
        table = table.reset_index()
    header, *lines = table.to_csv(index=False, float_format="%g").splitlines()
    lines = {
        "units": ["," + ",".join(["mV"] * (table.shape[1] - 1)), *lines],
        "comma": [f"{line}," for line in lines],
        "twice": [*lines[:3], header, *lines[3:]],
    }.get(fault, lines)
    table = pd.read_csv(io.StringIO("\n".join([header, *lines])))
    if fault is None and rng.random() < 0.3:
        table = polars(table)
    # Where no word is understood, only the user can know which way the curves run.
    foreign = labels[1] in MONTHS[-1].split()
    explicit = layout == "wide" or foreign or rng.random() < 0.7
    return (
        table,
        options if explicit else {},
        values,
        times,
        fault is None and explicit,
    )


def holds(X, values, times):
    if getattr(X, "data_matrix", values).shape != (*values.shape, 1):
        return False
    found, known = ((t - t[0]) / np.ptp(t) for t in (X.grid_points[0], times))
    return np.allclose(X.data_matrix[..., 0], values) and np.allclose(
        found, known, atol=0.02
    )


def test_the_same_curves_or_a_message(seeds=range(300)):
    quiet = []
    for seed in seeds:
        table, options, values, times, sound = export(np.random.default_rng(seed))
        X, message = capture(to_fdata, table, **options)
        assert message or holds(X, values, times), f"seed {seed}"
        if sound:
            quiet.append(not message)
    # A reader that warned about everything would pass the loop.
    assert np.mean(quiet) > 0.85


def test_an_estimator_reads_the_same_curves_or_says_so(seeds=range(100)):
    agreed = 0
    for seed in seeds:
        table, options, values, times, _ = export(np.random.default_rng(seed))
        if options.get("time") == "aika":
            continue
        if isinstance(table, pd.DataFrame):
            table = table.set_index(table.columns[0]) if seed % 4 else table
        model, message = capture(fit, table)
        if not message:
            assert np.array_equal(table, values), f"seed {seed}"
            assert np.ptp(np.diff(times)) == 0, f"seed {seed}"
            assert len(model.labels_) == len(values)
            agreed += 1
    assert agreed > len(seeds) / 10
