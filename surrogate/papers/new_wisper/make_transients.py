"""Write transients.csv: a run of each kind of start and stop, in steady wind.

Run in the study's folder:
python -m surrogate.papers.new_wisper.make_transients DECK.fst CONTROLLER
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from surrogate.io import read_output
from surrogate.io.runs.wisper_records import records_table
from surrogate.io.writing import csv_text, write_atomic
from surrogate.loads.wisper import Channels, make_record
from surrogate.simulation.campaign import open_solver
from surrogate.simulation.cases import Case
from surrogate.simulation.runs import Folders, make_wind, run_case
from surrogate.simulation.settings import CampaignSettings

GATE = 200  # kN-m
# State, wind speed [m/s] and pitch rate [deg/s]. The speeds are the outer ones of production.
EVENTS = {
    "start_at_cut_in": ("startup", 4.0, 2.0),
    "stop_at_cut_in": ("shutdown", 4.0, 2.0),
    "start_at_cut_out": ("startup", 24.0, 2.0),
    "stop_at_cut_out": ("shutdown", 24.0, 2.0),
    "emergency_stop": ("shutdown", 11.4, 8.0),
}
# The baseline controller cannot start from rest, so ServoDyn's own follows its torque curve.
START = {
    "VSContrl": 1,
    "VS_RtGnSp": 1161.96,
    "VS_RtTq": 43093.55,
    "VS_Rgn2K": 0.025576,
    "VS_SlPc": 10,
}
COMMON = {
    "loads": {"RootMyb1": [10]},
    "duration": 150,
    "initial": {"rated_speed": 11.4, "rotor_speed": [[4, 7.2], [11.4, 12.1]]},
}


def main(deck: str, controller: str) -> None:
    records = []
    with tempfile.TemporaryDirectory() as folder:
        folders = Folders(Path(folder), Path(folder) / "kept", keep=True)
        for name, (state, speed, rate) in EVENTS.items():
            own = {"deck": deck, "controller": controller, "event": {"pitch_rate": rate}}
            entries = {"TurbSim:TimeStep": 1} | (START if state == "startup" else {})
            keys = {"state": state, "entries": entries, **own, **COMMON}
            solver = open_solver(CampaignSettings.model_validate(keys))
            case = Case(name, {"wind_speed": speed, "sigma": 0.0, "shear": 0.2, "seed": 1})
            outcome = run_case(solver, case, folders, make_wind(solver, case, folders))
            if outcome.status != "ok":
                raise SystemExit(f"{name}: {outcome.note}\n{outcome.log}")
            series = read_output(folders.kept / name / f"{name}.outb")
            records.append(replace(make_record(series, Channels(), GATE, name), name=name))
    table = records_table(records, series.unit(Channels.load))
    write_atomic(Path("transients.csv"), csv_text(table))


if __name__ == "__main__":
    main(*sys.argv[1:])
