"""A mast's sensors as an IEA Wind Task 43 data model describes them."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from surrogate.climate.mast.records import Kind
from surrogate.errors import InputError
from surrogate.io.masts.columns import Column, Statistic
from surrogate.io.tables.reader import Table
from surrogate.io.text import read_text

_MOST_BYTES = 20_000_000
_KINDS: dict[str, Kind] = {
    "wind_speed": "speed",
    "wind_speed_turbulence": "speed",
    "wind_direction": "direction",
    "air_temperature": "temperature",
    "air_pressure": "pressure",
    "relative_humidity": "humidity",
    "air_density": "air_density",
}
_STATISTICS: dict[str, Statistic] = {"avg": "mean", "sd": "std", "ti": "ti"}
_SAME_HEIGHT = 0.02


@dataclass(frozen=True)
class DataModel:
    """The columns of each measurement location in one file."""

    source: str
    locations: list[list[Column]]


def read_data_model(path: Path) -> DataModel:
    """Read the sensors, heights and units of a data model."""
    text = read_text(path, _MOST_BYTES)
    try:
        places = json.loads(text)["measurement_location"]
        return DataModel(path.name, [list(_columns(place)) for place in places])
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{path} is not an IEA Task 43 data model: {cause}.") from None


def data_models_in(folder: Path) -> list[DataModel]:
    """Return the data models among the JSON files of a folder."""
    small = [p for p in folder.glob("*.json") if p.is_file() and p.stat().st_size < _MOST_BYTES]
    return [
        read_data_model(p) for p in sorted(small) if b'"measurement_location"' in p.read_bytes()
    ]


def described_columns(table: Table, models: Sequence[DataModel]) -> tuple[str, dict[str, Column]]:
    """Return the model that names a speed of this table, and the columns as it describes them."""
    fitting = [
        (model.source, found)
        for model in models
        for location in model.locations
        if (found := _in_table(table, location, model.source))
        and any(column.kind == "speed" for column in found.values())
    ]
    most = max((len(found) for _, found in fitting), default=0)
    best = [(source, found) for source, found in fitting if len(found) == most]
    if any(found != best[0][1] for _, found in best):
        raise InputError(
            f"{table.source}: {len(best)} masts in {' and '.join(dict(best))} have these columns, "
            "and describe them differently. Name a file of this mast alone with data_model "
            "(--data-model)."
        )
    return best[0] if best else ("", {})


def _in_table(table: Table, columns: Sequence[Column], source: str) -> dict[str, Column]:
    found: dict[str, Column] = {}
    for column in columns:
        if not table.has(column.name):
            continue
        name = table.find(column.name)
        column = replace(column, name=name, unit=table.units.get(name) or column.unit)
        earlier = found.setdefault(name, column)
        if earlier.kind is None:
            found[name] = column
        elif column.kind and not _is_same_sensor(earlier, column):
            raise InputError(
                f"{source}: the column {name} serves {earlier.sensor} and later {column.sensor}, "
                "or changes its unit. Give each period's values a column of their own."
            )
    return found


def _is_same_sensor(first: Column, second: Column) -> bool:
    apart = abs((first.height or 1) / (second.height or 1) - 1)
    return (first.kind, first.unit) == (second.kind, second.unit) and apart <= _SAME_HEIGHT


def _columns(location: dict[str, Any]) -> Iterator[Column]:
    for point in location["measurement_point"]:
        mountings = point.get("mounting_arrangement") or [{}]
        boom = str(mountings[-1].get("boom_orientation_deg") or "")
        height = float(point.get("height_m") or 0) or None
        # The first versions of the standard call these settings sensor_config.
        for config in point.get("logger_measurement_config") or point.get("sensor_config") or []:
            for entry in config["column_name"]:
                statistic = _STATISTICS.get(entry["statistic_type_id"], "other")
                if point["measurement_type_id"] == "wind_speed_turbulence":
                    statistic = "ti" if statistic in ("mean", "ti") else "other"
                kind = None if entry.get("is_ignored") else _KINDS.get(point["measurement_type_id"])
                yield Column(
                    str(entry["column_name"]),
                    str(config.get("measurement_units_id") or ""),
                    kind,
                    statistic if kind else "other",
                    height,
                    str(point["name"]),
                    boom,
                )
