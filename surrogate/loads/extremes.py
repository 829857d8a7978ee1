"""Extreme tables: each channel's extremes over many runs, with the loads of that instant."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from surrogate.loads.peaks import SIGNS
from surrogate.loads.series import TimeSeries


def run_extremes(
    series: TimeSeries, channels: Sequence[str], others: Sequence[str] = ()
) -> pd.DataFrame:
    """Return a row for the first maximum and minimum of each channel of one run.

    The columns are `channel, side, value, file, time`, and then every one of `channels` and
    `others` at that time, each headed `name [unit]`.
    """
    samples = {name: series.values(name) for name in (*channels, *others)}
    keys = [(name, side) for name in channels for side in SIGNS]
    steps = [int(np.argmax(SIGNS[side] * samples[name])) for name, side in keys]
    table = pd.DataFrame(keys, columns=["channel", "side"]).assign(
        value=[samples[name][step] for (name, _), step in zip(keys, steps, strict=True)],
        file=series.source,
        time=series.time[steps],
    )
    at_once = {f"{name} [{series.unit(name) or '-'}]": x[steps] for name, x in samples.items()}
    return pd.concat([table, pd.DataFrame(at_once)], axis=1)


def extreme_table(runs: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Keep the most extreme row per channel and side of several runs' `run_extremes`."""
    tables = list(runs)
    # A run whose file states no units has other headings for the same channels.
    rows = pd.concat([t.set_axis(tables[0].columns, axis=1) for t in tables], ignore_index=True)
    severity = rows["value"] * rows["side"].map(SIGNS)
    worst = severity.groupby([rows["channel"], rows["side"]], sort=False).idxmax()
    return rows.loc[worst].reset_index(drop=True)
