"""`surrogate wisper`: reduce time series to the records that a NEW WISPER study takes."""

from dataclasses import astuple, replace
from typing import Annotated

import typer

from surrogate.cli.batch import Batch, Files, Skip
from surrogate.cli.console import emit_table
from surrogate.cli.options import Out, protect_inputs
from surrogate.io.runs.batches import find_outputs
from surrogate.io.runs.wisper_records import records_table
from surrogate.loads.wisper.records import PRODUCTION, Channels, make_record


def command(
    files: Files,
    load: Annotated[str, typer.Option(help="The flapwise moment.")] = Channels.load,
    wind_channel: Annotated[str, typer.Option(help="The hub wind.")] = Channels.wind_speed,
    power: Annotated[str, typer.Option(help="The electrical power.")] = Channels.power,
    rotor_speed: Annotated[str, typer.Option(help="The rotor speed.")] = Channels.rotor_speed,
    event: Annotated[
        str, typer.Option(help="What the series show, such as emergency_stop.")
    ] = PRODUCTION,
    gate: Annotated[
        float, typer.Option(min=0, help="Leave out smaller load swings, to keep the table small.")
    ] = 0.0,
    skip: Skip = 0.0,
    out: Out = None,
) -> None:
    """Reduce time series to their means and turning points, for a study of kind new_wisper."""
    batch = Batch(find_outputs(files), skip, jobs=None)
    protect_inputs(out, batch.paths)
    channels = Channels(load, wind_channel, power, rotor_speed)
    done = dict(
        batch.results(
            lambda series: (make_record(series, channels, gate, event), series.unit(load)),
            astuple(channels),
        )
    )
    if done:
        records = [replace(record, name=path.stem) for path, (record, _) in done.items()]
        _, unit = next(iter(done.values()))
        emit_table(records_table(records, unit), out)
    batch.finish()
