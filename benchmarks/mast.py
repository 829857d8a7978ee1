"""Ten years of mast records, read and reduced, beside pandas reading them with their dates.

Run: python benchmarks/mast.py [YEARS]
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from surrogate.climate.mast.summary import key_figures, tables
from surrogate.climate.mast.synthetic import synthetic_record
from surrogate.study.site.mast import MastSettings, mast_analysis

TARGET = 2.0
REPEATS = 3
NAMED = {"speed": "Spd80mN", "std": "Spd80mNStd", "direction": "Dir78m"}
DAY_FIRST = "%d/%m/%Y %H:%M"


def logger_record(years: float) -> pd.DataFrame:
    """Widen the synthetic record to a logger's: two booms, spreads, gusts and housekeeping."""
    record = synthetic_record(round(365.25 * years), faults=False)
    sigma = record["Speed 80m SD [m/s]"]
    wide = {"Timestamp": record["Timestamp"]}
    for height in (80, 60, 40):
        for boom, factor in (("N", 1.0), ("S", 0.993)):
            name, speed = f"Spd{height}m{boom}", factor * record[f"Speed {height}m [m/s]"]
            wide |= {name: speed, f"{name}Std": factor * sigma, f"{name}Max": speed + 2.6 * sigma}
    for height, vane in ((78, 78), (58, 78), (38, 38)):
        wide |= {f"Dir{height}m": record[f"Direction {vane}m [deg]"], f"Dir{height}mStd": 6 * sigma}
    temperature = record["Temperature 2m [degC]"]
    wide |= {"T2m": temperature, "RH2m": 70 - temperature, "P2m": record["Pressure 2m [hPa]"]}
    wide |= {"PrcpTot": 0.0, "BattMin": 13 + temperature / 50}
    frame = pd.DataFrame(wide)
    return frame.round(dict.fromkeys(frame.columns[1:], 3))


def cpu_seconds(function: Callable[[], object]) -> float:
    start = time.process_time()
    function()
    return time.process_time() - start


def reduce(path: Path, **columns: str) -> None:
    """Do all that `surrogate climate --json` does."""
    analysis = mast_analysis(MastSettings(files=[str(path)], **columns))
    key_figures(analysis), tables(analysis)


def row(title: str, path: Path, date_format: str | None = None, **columns: str) -> str:
    """For ISO dates `date_format` is None: pandas is fastest on them when it is told nothing."""
    pairs = [
        (
            cpu_seconds(lambda: pd.read_csv(path, parse_dates=[0], date_format=date_format)),
            cpu_seconds(lambda: reduce(path, **columns)),
        )
        for _ in range(REPEATS)
    ]
    peer, ours = map(min, zip(*pairs, strict=True))
    verdict = "met" if ours <= TARGET * peer else "missed"
    return f"| {title} | {peer:.2f} | {ours:.2f} | {ours / peer:.2f} | {TARGET:g}: {verdict} |"


def main() -> None:
    years = float(sys.argv[1]) if len(sys.argv) > 1 else 10
    wide = logger_record(years)
    narrow = wide[["Timestamp", *NAMED.values()]]
    print(f"{years:g} years, {len(wide):,} records; best CPU time of {REPEATS}.\n")
    print("| File | pandas [s] | Read and reduced [s] | Ratio | Target |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "mast.csv")
        wide.to_csv(path, index=False)
        print(row("30 columns, named", path, **NAMED))
        print(row("30 columns, guessed", path))
        narrow.to_csv(path, index=False)
        print(row("4 columns", path, **NAMED))
        narrow.to_csv(path, index=False, date_format=DAY_FIRST)
        print(row("4 columns, day-first dates", path, DAY_FIRST, **NAMED))


if __name__ == "__main__":
    main()
