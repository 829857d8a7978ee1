"""Time and memory of `surrogate terrain` for 100 positions on a GeoTIFF with 10 m cells."""

import tempfile
from pathlib import Path

import numpy as np
import rasterio
from farm import grid
from study import measured


def main():
    x, y = np.array(grid(100)) + np.array([[502_500], [6_002_500]])
    east, north = np.meshgrid(np.arange(0, 15_000, 10), np.arange(11_000, 0, -10))
    hills = (200 + 80 * np.sin(east / 400) * np.cos(north / 550)).astype("float32")
    place = {"crs": "EPSG:25832", "transform": rasterio.Affine(10, 0, 500_000, 0, -10, 6_011_000)}
    with tempfile.TemporaryDirectory() as name:
        file, layout = Path(name, "hills.tif"), Path(name, "layout.csv")
        with rasterio.open(
            file, "w", "GTiff", *hills.shape[::-1], 1, dtype="float32", **place
        ) as out:
            out.write(hills, 1)
        np.savetxt(layout, np.c_[x, y], "%.1f", ",", header="x,y", comments="")
        seconds, gigabytes = measured("terrain", file, "--layout", layout, "--hub-height", 100)
    print(f"100 positions on {hills.size:,} cells: {seconds:.1f} s, {gigabytes:.2f} GB")


if __name__ == "__main__":
    main()
