"""The table reader beside pandas.read_csv, on a synthetic ten-minute record of 30 columns.

Usage: python benchmarks/tables.py [YEARS]
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from surrogate.io.tables.reader import read_table

TARGET = 2.0
SAVED = {
    "commas, ISO dates": (",", ".", "%Y-%m-%d %H:%M:%S", ""),
    "logger: quoted dates": (",", ".", "%Y-%m-%d %H:%M:%S", '"'),
    "semicolons, decimal commas, day first": (";", ",", "%d/%m/%Y %H:%M", ""),
}


def write_record(path, years, separator, decimal, spelling, quote):
    days = pd.date_range("2010-01-01", periods=round(365 * years))
    day_spelling, time_spelling = spelling.split()
    times = pd.date_range("2010-01-01", periods=144, freq="10min").strftime(time_spelling)
    values = np.random.default_rng(0).weibull(2, (144, 29)) * 8
    rows = [separator.join(f"{value:.3f}" for value in row).replace(".", decimal) for row in values]
    with path.open("w", newline="\r\n") as file:
        print("Timestamp", *(f"v{i}" for i in range(29)), sep=separator, file=file)
        for day in days.strftime(day_spelling):
            for clock, row in zip(times, rows, strict=True):
                file.write(f"{quote}{day} {clock}{quote}{separator}{row}\n")


def cpu_seconds(function, *arguments, **options):
    """Return the shorter of two timings, as the first also pays for fresh memory."""
    seconds = []
    for _ in range(2):
        start = time.process_time()
        result = function(*arguments, **options)
        seconds.append(time.process_time() - start)
    return min(seconds), result


def main(years):
    print(f"| {years:g} years | ours [s] | pandas.read_csv [s] | ratio | at most {TARGET:g} |")
    print("|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "mast.csv")
        for name, (separator, decimal, spelling, quote) in SAVED.items():
            write_record(path, years, separator, decimal, spelling, quote)
            options = {"sep": separator, "decimal": decimal}
            if not spelling.startswith("%Y"):  # pandas reads ISO dates fastest when not told
                options["date_format"] = spelling
            peer, frame = cpu_seconds(pd.read_csv, path, parse_dates=["Timestamp"], **options)
            ours, dates = cpu_seconds(lambda: read_table(path, stamps=True).dates("Timestamp"))
            if not (dates == frame["Timestamp"]).all():
                raise SystemExit(f"{name}: the dates differ from those of pandas.")
            verdict = "met" if ours <= TARGET * peer else "missed"
            print(f"| {name} | {ours:.2f} | {peer:.2f} | {ours / peer:.2f} | {verdict} |")


if __name__ == "__main__":
    main(float(sys.argv[1]) if len(sys.argv) > 1 else 10)
