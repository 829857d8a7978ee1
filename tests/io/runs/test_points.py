import pytest

from surrogate.errors import InputError
from surrogate.io.runs.points import read_conditions


def test_a_header_alone_is_refused(tmp_path, nrel5mw):
    (tmp_path / "site.csv").write_text(",".join([*nrel5mw.inputs, "probability"]))
    with pytest.raises(InputError, match="no row of values"):
        read_conditions(tmp_path / "site.csv", nrel5mw)
