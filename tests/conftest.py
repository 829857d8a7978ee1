import gc
import io
import os
from dataclasses import dataclass
from pathlib import Path

# Set before numpy loads. The matrices are small, and threads make the tests several times slower.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pandas as pd
import pytest

from surrogate.cli.app import main
from surrogate.plots import Plot, as_plotly

SHARED = Path(__file__).resolve().parents[2] / "shared"
# As in the command: most objects are the libraries', and searching them often takes long.
gc.set_threshold(100_000)


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def table(self):
        assert self.status == 0, self.err
        return pd.read_csv(io.StringIO(self.out))


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    """Keep solved models out of the user's cache, and the user's out of the tests."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SURROGATE_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


def _form(value):
    """Return a figure's properties and the kinds of their values."""
    if isinstance(value, dict):
        return frozenset((key.rstrip("0123456789"), _form(own)) for key, own in value.items())
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return frozenset(map(_form, value))
    return type(value)


@pytest.fixture(scope="session", autouse=True)
def checked_figures():
    """Have plotly check each kind of figure that a test puts on a page."""
    to_dict, seen = Plot.to_dict, set()

    def checked(plot):
        if (form := (_form(plot.data), _form(plot.layout))) not in seen:
            as_plotly({"": plot})
            seen.add(form)
        return to_dict(plot)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Plot, "to_dict", checked)
        yield


@pytest.fixture
def cli(capsys):
    """Run the command line in this process."""

    def run(*arguments):
        capsys.readouterr()
        try:
            main([str(argument) for argument in arguments])
            status = 0
        except SystemExit as stop:
            status = stop.code or 0
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def shared():
    """The folder of others' data beside the checkout."""
    if not (SHARED / "data").is_dir():
        pytest.skip("the shared data folder is absent")
    return SHARED / "data"


@pytest.fixture(scope="session")
def nrel5mw():
    from surrogate.io.stored.model_file import load_model

    return load_model("nrel5mw")


@pytest.fixture(scope="session")
def product_model():
    """A model of known functions, which a quadratic reproduces exactly.

    The DEL "tower" (m 4) is 1000 sigma rho, and "gravity" (m 10) is 500 + 100 shear. The tower's
    maximum is 5000 + 1000 sigma, and its minimum -4000 sigma.
    """
    from scipy.stats import qmc

    from surrogate.surfaces.fitting import fit_model

    bounds = {
        "wind_speed": (3, 25),
        "sigma": (0.05, 8),
        "shear": (-0.2, 0.6),
        "air_density": (0.9, 1.5),
        "inflow_angle": (-8, 8),
    }
    unit = qmc.Sobol(5, rng=0).random(256)
    unit[:32] = [[(corner >> axis) & 1 for axis in range(5)] for corner in range(32)]
    runs = pd.DataFrame(qmc.scale(unit, *zip(*bounds.values(), strict=True)), columns=list(bounds))
    runs["tower"] = 1000 * runs["sigma"] * runs["air_density"]
    runs["gravity"] = 500 + 100 * runs["shear"]
    runs["max_tower"], runs["min_tower"] = 5000 + 1000 * runs["sigma"], -4000 * runs["sigma"]
    return fit_model(
        runs,
        inputs=list(bounds),
        loads={"tower": 4, "gravity": 10},
        extremes=["max_tower", "min_tower"],
        method="quadratic",
    )
