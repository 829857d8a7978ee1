"""WindFarmer's .wti files: turbulence by sector and speed."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from surrogate.arrays import Array
from surrogate.climate.sectors import in_sectors
from surrogate.climate.site import SiteClimate
from surrogate.errors import InputError, counted
from surrogate.io.tables.cells import number_list
from surrogate.io.text import read_text

MOST_BYTES, MOST_SECTORS = 5_000_000, 360


def with_wti(climate: SiteClimate, path: Path) -> SiteClimate:
    """Return a climate with the turbulence of a file from the same mast and height.

    Under the number of sectors, it has a line per speed with each sector's mean intensity [%].
    A second such block has the standard deviation of sigma [m/s]. Lines with # are comments.
    """
    lines = [
        (number, number_list(line, f"{path}, line {number}"))
        for number, line in enumerate(read_text(path, MOST_BYTES).split("\n"), start=1)
        if line.strip() and not line.lstrip().startswith("#")
    ]
    if len(lines) < 3 or len(lines[0][1]) != 1:
        raise InputError(f"{path} is no .wti file, which starts with its number of sectors.")
    if not 1 <= (sectors := int(lines[0][1][0])) == lines[0][1][0] <= MOST_SECTORS:
        raise InputError(f"{path}, line {lines[0][0]}: needs 1 to {MOST_SECTORS} sectors.")
    for number, row in lines[1:]:
        if len(row) != sectors + 1 or row.min() < 0:
            raise InputError(
                f"{path}, line {number}: needs a speed and {counted(sectors, 'value')} from 0 up."
            )
    table = np.array([row for _, row in lines[1:]])
    blocks = np.split(table, np.flatnonzero(np.diff(table[:, 0]) <= 0) + 1)
    if len(blocks) > 2 or (len(blocks) == 2 and len(blocks[0]) != len(blocks[1])):
        raise InputError(f"{path}: its blocks must have the same rising speeds. Is it cut off?")
    climate = in_sectors(climate, sectors)
    mean, *spread = blocks
    if mean[:, 1:].any() and not np.median(mean[:, 1:][mean[:, 1:] > 0]) > 1:
        raise InputError(f"{path}: the intensities must be in per cent.")
    return replace(
        climate,
        sigma_mean=_on_speeds(mean, 0.01, climate.speeds, path),
        sigma_std=_on_speeds(spread[0], 1 / spread[0][:, 0], climate.speeds, path)
        if spread
        else None,
        extreme_sigma=None,
        notes=(*climate.notes, f"Turbulence is from {path.name}."),
    )


def _on_speeds(block: Array, to_intensity: Array | float, speeds: Array, path: Path) -> Array:
    """Return sigma by sector. Zero is a gap, and beyond the last speed the intensity stays."""
    rows = []
    for sector, intensity in enumerate(block[:, 1:].T * to_intensity, start=1):
        if not (known := (intensity > 0) & np.isfinite(intensity)).any():
            raise InputError(f"{path}: sector {sector} has no turbulence at any speed.")
        rows.append(np.interp(speeds, block[known, 0], intensity[known]) * speeds)
    return np.array(rows)
