import pandas as pd
import pytest

from surrogate.errors import InputError
from surrogate.io.tables.dates import parse_dates

STAMPS = pd.date_range("2016-02-03 23:40", periods=4, freq="10min")


def parse(cells, **options):
    return list(
        parse_dates(pd.Series(cells, index=range(2, len(cells) + 2)), "mast.csv", **options)
    )


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%d %H:%M:%S",
        "%Y-%m-%dT%H:%M",
        "%Y-%m-%dT%H:%M:%S.000Z",
        "%Y/%m/%d %H:%M",
        "%Y%m%d %H:%M",
        "%d.%m.%Y %H:%M",
        "%d/%m/%Y %H:%M:%S+01:00",
        "%m/%d/%Y %I:%M:%S %p",
        "%m/%d/%y %H:%M",
        "%d-%m-%y %H:%M",
        "%y-%m-%d %H:%M",
        "%d-%b-%y %H:%M",
        "%a, %d %B %Y %H:%M",
        "%b %d, %Y %H:%M",
    ],
)
def test_the_step_over_midnight_settles_every_spelling(spelling):
    assert parse(STAMPS.strftime(spelling)) == list(STAMPS)


def test_numbers_as_dates():
    assert parse([42403 + (142 + i) / 144 for i in range(4)]) == list(STAMPS)
    assert parse(STAMPS.strftime("%Y%m%d%H%M").astype(int)) == list(STAMPS)


@pytest.mark.parametrize(
    ("cells", "options", "first"),
    [
        (["01/02/2024", "13/02/2024"], {}, "2024-02-01"),
        (["01/02/2024", "01/13/2024"], {}, "2024-01-02"),
        (["01/02/2024"], {"day_first": True}, "2024-02-01"),
        (["01/02/2024"], {"day_first": False}, "2024-01-02"),
        (["01.02.2024"], {}, "2024-02-01"),
        (["31.12.99 24:00"], {}, "2000-01-01"),
        (["2024-01-31 24:00"], {}, "2024-02-01"),
        (["4/23/01 8:50"], {}, "2001-04-23 08:50"),
    ],
)
def test_first_stamp(cells, options, first):
    assert parse(cells, **options)[0] == pd.Timestamp(first)


def test_a_change_to_summer_time_leaves_no_gap():
    before, after = parse(["2024-03-31 01:50+01:00", "2024-03-31 03:00+02:00"])
    assert (before, after) == (pd.Timestamp("2024-03-31 01:50"), pd.Timestamp("2024-03-31 02:00"))


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (["01/02/2024 10:00", "01/02/2024 10:10"], "line 2: .* day or the month first"),
        (["01/01/2024", "01/02/2024", "01/03/2024"], "line 3: .* day or the month first"),
        (["13/01/2024", "01/13/2024"], "line 2 has the day first .* line 3 the month"),
        (["2024-01-31 10:00", "2024-02-30 10:00"], "line 3: '2024-02-30 10:00' is not a date"),
        (["2024-01-31 25:00"], "not a date"),
        (["2024-01-31 10:00", None], "line 3: the date is missing"),
        (["10:00"], "not a date"),
        ([1.5, 2.5], "not a date"),
    ],
)
def test_refusals(cells, words):
    with pytest.raises(InputError, match=words):
        parse(cells)
