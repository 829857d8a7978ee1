import numpy as np
import pandas as pd
import pytest

from surrogate.errors import InputError
from surrogate.loads.states import OtherStates

SPEED, SIGMA = np.repeat([5.0, 15, 30], 2), np.tile([1.0, 3], 3)
IDLING = pd.DataFrame({"wind_speed": SPEED, "sigma": SIGMA, "del": 7 * SPEED * SIGMA})


def events(duration, size):
    """One half cycle of this range at 4 m/s, and of twice that at 24, as DELs at 1 Hz for m 4."""
    dels = np.array([size, 2 * size]) * (0.5 / duration) ** 0.25
    return pd.DataFrame({"wind_speed": [4.0, 24], "duration": duration, "del": dels})


def test_idling_follows_a_power_law_and_an_event_counts_its_cycles_whatever_its_length():
    states = OtherStates(IDLING, events(150, 10), events(60, 20))
    found = states.idling_damage(("del",), 4, np.array([20.0]), np.array([2.0]))
    assert found == pytest.approx(280.0**4)
    assert 600 * states.event_damage(("del",), 4, np.array([4.0, 14])) == pytest.approx(
        [0.5 * (10**4 + 20**4), 0.5 * (15**4 + 30**4)]
    )


def test_runs_without_a_load_are_refused():
    with pytest.raises(InputError, match="The idling runs need a column other"):
        OtherStates(IDLING, events(150, 10), events(60, 20)).check(["other"])
