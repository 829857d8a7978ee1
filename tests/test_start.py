"""What a new process does before its first answer."""

import subprocess
import sys

HEAVY = {"numba", "sklearn", "statsmodels", "openturns"}
OF_A_REPORT = {"SALib", "plotly", "jinja2", "scipy.stats", "scipy.optimize"}
# A bundled model comes solved, so solving anything is a failure.
UNSOLVABLE = "from surrogate.surfaces.surface import Surface; del Surface.posterior"


def test_an_assessment_solves_and_compiles_nothing():
    call = "str(surrogate.assess('nrel5mw', 'site_a', 'IIB'))"
    code = f"import sys, surrogate, surrogate.study; {UNSOLVABLE}; {call}; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert (HEAVY | OF_A_REPORT) & set(done.stdout.split()) == set()
