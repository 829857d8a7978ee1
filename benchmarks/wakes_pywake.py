"""Effective turbulence beside PyWake's Frandsen model with its IEC weight.

PyWake may live in another environment: python benchmarks/wakes_pywake.py [ITS_PYTHON]
"""

import json
import subprocess
import sys
import time

import numpy as np

DIAMETER, EXPONENTS, STEP = 126.0, (4, 10), 0.25
EDGES = np.arange(4.0, 25.0, 4.0)
SPEEDS = (EDGES[1:] + EDGES[:-1]) / 2
THRUST = np.array([0.85, 0.75, 0.31, 0.14, 0.08])
ROSE = np.array([4, 4, 5, 7, 8, 6, 9, 12, 15, 14, 10, 6]) / 100
INTENSITY = 0.10 + 0.005 * np.arange(12)
TOLERANCE = 0.002


def layouts():
    column, row = (part.ravel() for part in np.meshgrid(np.arange(5), np.arange(4)))
    scatter = np.random.default_rng(0).uniform(-1.2, 1.2, (2, len(row)))
    return {
        "Pair at 5 D": DIAMETER * np.array([[0.0, 3.0], [0.0, 4.0]]),
        "Skewed grid, 20 turbines": DIAMETER * np.array([7.0 * column + 0.9 * row, 4.3 * row]),
        "Irregular, 20 turbines": DIAMETER * (5.0 * np.array([column, row]) + scatter),
    }


def ours(x, y):
    from surrogate.climate.site import SiteClimate
    from surrogate.farm.farm import Farm
    from surrogate.farm.layout import make_layout
    from surrogate.farm.thrust import ThrustCurve
    from surrogate.farm.wakes import waked_wind, wakes_at

    sigma, level = np.outer(INTENSITY, SPEEDS), np.ones(12)
    climate = SiteClimate("test", SPEEDS, ROSE, 10 * level, 2 * level, sigma, 0 * sigma)
    farm = Farm(make_layout(x, y, DIAMETER), ThrustCurve("", SPEEDS, THRUST), large_farm="never")
    winds = [waked_wind(climate, wakes_at(farm, at, climate, EDGES)) for at in range(len(x))]
    return np.array([[wind.conditions(m).values["sigma"] for wind in winds] for m in EXPONENTS])


def pywake(x, y):
    from py_wake.deficit_models import NoWakeDeficit
    from py_wake.site import UniformSite
    from py_wake.superposition_models import SqrMaxSum
    from py_wake.turbulence_models.stf import IECWeight, STF2017TurbulenceModel
    from py_wake.wind_farm_models import PropagateDownwind
    from py_wake.wind_turbines import WindTurbine
    from py_wake.wind_turbines.power_ct_functions import PowerCtTabular

    turbine = WindTurbine("", DIAMETER, 90, PowerCtTabular(SPEEDS, SPEEDS, "kW", THRUST))
    turbulence = STF2017TurbulenceModel(
        addedTurbulenceSuperpositionModel=SqrMaxSum(), weight_function=IECWeight()
    )
    # The standard takes thrust at the free wind speed, so the wakes have no deficit.
    model = PropagateDownwind(UniformSite(), turbine, NoWakeDeficit(), turbulenceModel=turbulence)
    directions = np.arange(STEP / 2, 360, STEP)
    sector = ((directions + 15) // 30).astype(int) % 12
    ambient = np.tile(INTENSITY[sector][None, :, None], (len(x), 1, len(SPEEDS)))
    sigma = model(x, y, wd=directions, ws=SPEEDS, TI=ambient).TI_eff.values * SPEEDS
    return np.array([np.average(sigma**m, 1, ROSE[sector]) ** (1 / m) for m in EXPONENTS])


def timed(method):
    method(*layouts()["Pair at 5 D"])  # imports are not the comparison
    results = {}
    for name, (x, y) in layouts().items():
        start = time.process_time()
        results[name] = method(x, y).tolist(), time.process_time() - start
    return results


def main():
    if sys.argv[1:] == ["--peer"]:
        print(json.dumps(timed(pywake)))
        return
    python = sys.argv[1] if len(sys.argv) > 1 else sys.executable
    peer = subprocess.run([python, __file__, "--peer"], capture_output=True, text=True)
    if peer.returncode:
        sys.exit(f"PyWake did not run. Is py_wake installed?\n{peer.stderr[-1500:]}")
    theirs = json.loads(peer.stdout.splitlines()[-1])
    print(f"| Layout | Largest difference | Within {TOLERANCE:.1%} | PyWake's time / ours |")
    print("|---|---|---|---|")
    for name, (sigma, seconds) in timed(ours).items():
        difference = np.abs(np.divide(sigma, theirs[name][0]) - 1).max()
        verdict = "met" if difference < TOLERANCE else "missed"
        print(f"| {name} | {difference:.3%} | {verdict} | {theirs[name][1] / seconds:.0f} |")
    print(f"\nEvery turbine and speed, m 4 and 10. PyWake steps through directions by {STEP} deg.")


if __name__ == "__main__":
    main()
