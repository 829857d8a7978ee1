"""Write an invented site on a ridge: its elevations, layout, wind and speed-ups.

Nothing here was measured, and the speed-ups follow a rule of thumb, not a flow model.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from surrogate.io import write_table

HERE = Path(__file__).parent
CELL, HALF_SIDE = 60, 3600  # m
TURBINES = {"R1": (-60, -1300), "R2": (0, -650), "R3": (40, 0), "R4": (0, 650), "V1": (1500, 300)}
MAST = (-20, -1000)
DIRECTIONS = np.arange(0, 360, 30)


def elevation(x, y):
    """A ridge from south to north, which is highest and steepest in its middle."""
    crest = 90 + 170 * np.exp(-(((y - 150) / 800) ** 2))
    return 300 + crest / (1 + (x / 520) ** 2) + 12 * np.sin(x / 310) * np.cos(y / 270)


def speed(x, y):
    """Wind across the ridge gains 0.05 % for each metre that the ground rises."""
    across = np.sin(np.radians(DIRECTIONS)) ** 2
    return 1 + 0.0005 * (elevation(x, y) - 300) * (0.3 + 0.7 * across)


if __name__ == "__main__":
    axis = np.arange(-HALF_SIDE, HALF_SIDE + 1, CELL)
    header = (
        f"ncols {len(axis)}\nnrows {len(axis)}\nxllcenter {axis[0]}\nyllcenter {axis[0]}\n"
        f"cellsize {CELL}"
    )
    cells = elevation(*np.meshgrid(axis, axis[::-1]))
    np.savetxt(HERE / "elevation.asc", cells, "%.0f", header=header, comments="")
    rows = [{"name": name, "x [m]": x, "y [m]": y} for name, (x, y) in TURBINES.items()]
    write_table(HERE / "layout.csv", pd.DataFrame(rows))
    speed_ups = [
        pd.DataFrame({"position": name, "direction": DIRECTIONS, "speed_up": ratio.round(3)})
        for name, place in TURBINES.items()
        for ratio in [speed(*place) / speed(*MAST)]
    ]
    write_table(HERE / "speed_ups.csv", pd.concat(speed_ups))
