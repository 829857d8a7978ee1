import pytest

from surrogate.errors import InputError
from surrogate.io.runs.lifetime_list import read_run_list


def test_stated_units_count(tmp_path):
    path = tmp_path / "runs.csv"
    path.write_text("file,state,wind_speed [km/h],hours [min]\na.out,production,36,90\n")
    (run,) = read_run_list(path)
    assert (run.wind_speed, run.hours) == pytest.approx((10, 1.5))
    path.write_text("file,state,hours [h/year]\na.out,production,90\n")
    with pytest.raises(InputError, match="is in h/year"):
        read_run_list(path)
