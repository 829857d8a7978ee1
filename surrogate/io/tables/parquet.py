"""A Parquet file as CSV, so that it is checked as any other table is."""

import io

import pandas as pd

from surrogate.errors import InputError, import_extra

MOST_CELLS = 100_000_000


def parquet_as_text(content: bytes, source: str) -> bytes:
    """Return the table with its named index as columns, and its time stamps on one clock."""
    arrow = import_extra("pyarrow", "parquet")
    try:
        file = import_extra("pyarrow.parquet", "parquet").ParquetFile(io.BytesIO(content))
        is_small = file.metadata.num_rows * file.metadata.num_columns <= MOST_CELLS
        frame = file.read().to_pandas() if is_small else None
    except (arrow.ArrowException, OSError) as error:
        raise InputError(f"{source} is a damaged Parquet file ({error}).") from None
    if frame is None:
        raise InputError(f"{source} has more than {MOST_CELLS:,} cells. Split it into files.")
    frame = frame.reset_index(drop=not any(frame.index.names))
    for name, dtype in frame.dtypes.items():
        if isinstance(dtype, pd.DatetimeTZDtype):
            frame[name] = frame[name].dt.tz_convert(None)
    return frame.to_csv(index=False, lineterminator="\n").encode()
