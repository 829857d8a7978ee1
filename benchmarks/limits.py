"""Time and memory at a usual size and ten times that, and how soon too much is refused.

All inputs are synthetic. Each measurement has its own process, which first does its job on a
tiny input: the time leaves out imports, and the memory includes them.

Usage: python benchmarks/limits.py
"""

import subprocess
import sys
import tempfile
import time
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

TINY = 40
INPUTS = {"wind_speed": (4, 25), "sigma": (0.5, 4), "shear": (0, 0.4), "air_density": (1.1, 1.3)}
LOADS = [f"load{number}" for number in range(8)]


def random_rows(count, columns, separator, style):
    values = np.random.default_rng(0).weibull(2, (count, columns)) * 8
    return [separator.join(format(value, style) for value in row) + "\n" for row in values]


def write_table(path, rows):
    lines = random_rows(1000, 30, ",", ".3f")
    with path.open("w", encoding="ascii") as file:
        print(*(f"v{i}" for i in range(30)), sep=",", file=file)
        file.writelines(lines[row % len(lines)] for row in range(rows))


def write_series(path, steps):
    lines = random_rows(1000, 28, "\t", ".3E")
    with path.open("w", encoding="ascii") as file:
        print("Time", *(f"v{i}" for i in range(28)), sep="\t", file=file)
        print("(s)", *["(kN-m)"] * 28, sep="\t", file=file)
        file.writelines(f"{step / 20:.2f}\t{lines[step % len(lines)]}" for step in range(steps))


def write_model(path, runs):
    import pandas as pd

    from surrogate.io import save_model
    from surrogate.surfaces import fit_model

    random = np.random.default_rng(0)
    frame = pd.DataFrame({name: random.uniform(*span, runs) for name, span in INPUTS.items()})
    for name in LOADS:
        frame[name] = 1000 * frame["sigma"] * random.lognormal(0, 0.05, runs)
    loads = dict.fromkeys(LOADS, 4)
    save_model(fit_model(frame, inputs=list(INPUTS), loads=loads, method="quadratic"), path)


def write_workbook(path, rows):
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.append([f"v{i}" for i in range(20)])
    for row in np.random.default_rng(0).weibull(2, (rows, 20)).round(3).tolist():
        sheet.append(row)
    book.save(path)


def design(runs):
    from designs import Factor, sobol

    sobol([Factor(name, *span) for name, span in INPUTS.items()], int(runs)).runs()


def table(path):
    from surrogate.io.tables.reader import read_table

    read_table(path)


def series(path):
    from surrogate.io import read_output

    read_output(path)


def model(path):
    from surrogate.io import load_model

    load_model(path).predict({name: [np.mean(span)] for name, span in INPUTS.items()})


def samples(count):
    from surrogate.climate import class_conditions, design_class, speed_bins
    from surrogate.io import load_model
    from surrogate.uncertainty import LifetimeLoad, monte_carlo

    conditions = class_conditions(design_class("IIB"), speed_bins(3, 25))
    monte_carlo(LifetimeLoad(load_model("nrel5mw"), "RootMyb1", conditions), 0.05, int(count))


def read_csv(path):
    import pandas as pd

    pd.read_csv(path, **({"sep": "\t", "skiprows": [1]} if path.endswith(".out") else {}))


def read_excel(path):
    import pandas as pd

    pd.read_excel(path)


# What is measured, its usual size, the job, the peer, and the writer and ending of its file.
CASES = (
    ("Design: Sobol runs of 4 factors", 1000, design, None, None, ""),
    ("Table: rows of 30 columns", 52_560, table, read_csv, write_table, ".csv"),
    ("Series: steps of 28 channels, as text", 12_000, series, read_csv, write_series, ".out"),
    ("Model file: runs of 8 loads, opened and used", 300, model, None, write_model, ".json"),
    ("Workbook: rows of 20 columns", 300, table, read_excel, write_workbook, ".xlsx"),
    ("Monte Carlo: samples of a lifetime DEL", 10_000, samples, None, None, ""),
)


def beyond_limit(job, path):
    """Return the smallest input that is too large, and the words that must refuse it."""
    from designs.design import MAX_RUNS
    from surrogate.io import text
    from surrogate.io.stored import model_file
    from surrogate.io.tables import reader as tables
    from surrogate.io.tables import workbook
    from surrogate.uncertainty.climate import MOST_SAMPLES

    if job is design:
        return MAX_RUNS + 1, "the most is"
    if job is samples:
        return MOST_SAMPLES + 1, "number of samples"
    if path.suffix == ".csv":
        path.write_bytes(b"x,y\n" + b"1,2\n" * (tables.MAX_ROWS + 1))
    elif path.suffix == ".xlsx":
        with (
            zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
            archive.open("xl/worksheets/sheet1.xml", "w") as sheet,
        ):
            for _ in range(workbook.MAX_WORKBOOK_BYTES // 10**6 + 1):
                sheet.write(bytes(10**6))
    else:
        with path.open("wb") as file:
            file.truncate((model_file.MOST_BYTES if job is model else text.MAX_FILE_BYTES) + 1)
    return path, " than "


def seconds_to_refuse(job, tiny, path):
    job(tiny)
    argument, words = beyond_limit(job, path)
    start = time.perf_counter()
    try:
        job(argument)
    except ValueError as error:
        if words not in str(error):
            raise
        return time.perf_counter() - start
    sys.exit(f"{job.__name__} took an input beyond its limit.")


def measured(job, tiny, argument):
    """Return the wall time [s] of a job and the peak memory [MB] of its process."""
    command = [sys.executable, __file__, job.__name__, str(tiny), str(argument)]
    process, peak = psutil.Popen(command, stdout=subprocess.PIPE), 0
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            # On Windows, a virtual environment's Python starts the real one as its child.
            family = [process, *(process.children() if psutil.WINDOWS else ())]
            peak = max(peak, *(member.memory_info().rss for member in family))
        time.sleep(0.005)
    if process.returncode:
        sys.exit(f"{job.__name__} failed on {argument}.")
    return float(process.communicate()[0]), peak / 1e6


def cells(job, tiny, usual, large):
    (seconds, memory), (more_seconds, more_memory) = (
        measured(job, tiny, argument) for argument in (usual, large)
    )
    return (
        f"{seconds:.3f} | {more_seconds:.3f} | {more_seconds / seconds:.1f} | "
        f"{memory:.0f} | {more_memory:.0f} | {more_memory / memory:.1f}"
    )


def main():
    print(
        "| Synthetic input | Usual size | Usual [s] | Tenfold [s] | Ratio | Usual [MB] | "
        "Tenfold [MB] | Ratio | Refusal [s] |\n" + "|---" * 9 + "|"
    )
    with tempfile.TemporaryDirectory() as folder:
        for title, size, job, peer, write, ending in CASES:
            arguments = sizes = (TINY, size, 10 * size)
            if write:
                arguments = [Path(folder, f"{count}{ending}") for count in sizes]
                for path, count in zip(arguments, sizes, strict=True):
                    write(path, count)
            refusal = seconds_to_refuse(job, arguments[0], Path(folder, f"beyond{ending}"))
            print(f"| {title} | {size:,} | {cells(job, *arguments)} | {refusal:.3f} |", flush=True)
            if peer:
                print(f"| The same by pandas.{peer.__name__} | | {cells(peer, *arguments)} | |")


def time_one(name, tiny, argument):
    job = globals()[name]
    job(tiny)
    start = time.perf_counter()
    job(argument)
    print(time.perf_counter() - start)


if __name__ == "__main__":
    if sys.argv[1:]:
        time_one(*sys.argv[1:])
    else:
        main()
