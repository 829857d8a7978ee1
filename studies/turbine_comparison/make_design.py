"""Write design.csv: 128 Sobol points over the 5 MW model's domain, from this turbine's cut-in."""

from pathlib import Path

from designs import Factor, sobol
from surrogate.io import write_table

FACTORS = [
    Factor("wind_speed", 4, 25),
    Factor("sigma", lambda speed: 0.025 * speed, lambda speed: 2.7 + 0.11 * speed),
    Factor("shear", -0.2, 0.5),
    Factor("air_density", 0.95, 1.35),
    Factor("inflow_angle", -8, 12),
]

if __name__ == "__main__":
    write_table(Path(__file__).with_name("design.csv"), sobol(FACTORS, 128).runs())
