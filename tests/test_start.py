"""What a new process does before its first answer."""

import subprocess
import sys

import pytest

HEAVY = {"numba", "sklearn", "statsmodels", "openturns"}
OF_A_REPORT = {"SALib", "plotly", "jinja2", "scipy.stats", "scipy.optimize"}
# A bundled model comes solved, so solving anything is a failure.
UNSOLVABLE = "from surrogate.surfaces.surface import Surface; del Surface.posterior"


@pytest.mark.parametrize(
    ("call", "unwanted"),
    [
        ("str(surrogate.assess('nrel5mw', 'site_a', 'IIB'))", HEAVY | OF_A_REPORT),
        ("surrogate.study.run_study('site_a')", HEAVY),
    ],
    ids=["assess", "study"],
)
def test_nothing_is_solved_or_compiled(call, unwanted):
    code = f"import sys, surrogate, surrogate.study; {UNSOLVABLE}; {call}; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert unwanted & set(done.stdout.split()) == set()
