from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from inputs.readers import text
from inputs.readers.opening import open_table
from inputs.readers.options import ReadOptions
from models.errors import InputError

COPENHAGEN = {"timezone": "Europe/Copenhagen"}


@pytest.fixture
def read(tmp_path):
    """The times of these cells in file order, as ISO text or seconds, and which are suspect."""

    def times(cells, heading="time", **options):
        path = tmp_path / "times.csv"
        path.write_text(f"{heading};value\n" + "".join(f"{cell};{n}.5\n" for n, cell in enumerate(cells)), "utf-8")
        table = open_table(path, ReadOptions(**options))
        chunks = list(table.chunks(["value"]))
        time = np.concatenate([chunk.time for chunk in chunks])
        suspect = sum(int(chunk.suspect_time.sum()) for chunk in chunks if chunk.suspect_time is not None)
        return (
            time if table.time_kind == "seconds" else time.view("M8[ns]").astype("M8[ms]").astype(str)
        ).tolist(), suspect

    return times


@pytest.mark.parametrize(
    "spelling",
    [
        *("2024-03-13T13:50:07.5Z", "2024-03-13 14:50:07.500+01:00", "2024-03-13T07:50:07.5-0600"),
        *("2024/3/13 13:50:07,5", "13.03.2024 13:50:07,5", "13.03.24 13:50:07.5", "13/03/2024 13:50:07.5"),
        *(
            "3/13/2024 1:50:07.5 PM",
            "3/13/2024, 1:50:07.5\u202fpm",
            "13-Mar-2024 13:50:07.500",
            "13. März 2024 13:50:07,5",
        ),
        *("Wednesday, March 13, 2024 1:50:07.5 PM", "2024-03-13 14:50:07.5 CET", "2024-03-13 15:50:07.5 UTC+2"),
        *("20240313T135007.5", "2024-03-13 13:50:07:500", "2024年3月13日 13:50:07.5", "Wed Mar 13 13:50:07.5 2024"),
        *("1710337807.5", "1710337807500", "1710337807500000000"),
    ],
)
def test_spellings_of_one_instant(read, spelling):
    assert read([spelling])[0] == ["2024-03-13T13:50:07.500"]


@given(
    st.datetimes(datetime(1990, 1, 1), datetime(2060, 1, 1)),  # noqa: DTZ001
    st.sampled_from([("%d/%m/%Y %H:%M:%S", "dmy"), ("%m/%d/%y %I:%M:%S %p", "mdy"), ("%d %b %Y %H.%M.%S", None)]),
)
def test_dates_agree_with_the_standard_library(tmp_path_factory, moment, spelling):
    path = tmp_path_factory.getbasetemp() / "date.csv"
    path.write_text(f"time,value\n{moment:{spelling[0]}},1\n")
    found = next(open_table(path, ReadOptions(date_order=spelling[1])).chunks([])).time[0]
    assert found == moment.replace(microsecond=0, tzinfo=UTC).timestamp() * 10**9


def test_day_or_month_first_is_never_guessed(read):
    cells = ["01/02/2024 10:00", "01/02/2024 10:10"]
    with pytest.raises(InputError, match=r"'01/02/2024 10:00'.*`date_order`.*dmy or mdy"):
        read(cells)
    assert read(cells, date_order="dmy")[0][0] == "2024-02-01T10:00:00.000"
    assert read(cells, date_order="mdy")[0][0] == "2024-01-02T10:00:00.000"


def test_a_later_date_or_an_unbroken_midnight_settles_the_order(read, monkeypatch):
    monkeypatch.setattr(text, "_BLOCK_CHARS", 20)
    assert read(["01/02/2024 10:00"] * 5 + ["01/13/2024 10:00"])[0][0] == "2024-01-02T10:00:00.000"
    assert read(["01/02/2024 23:50", "02/02/2024 00:00"])[0][0] == "2024-02-01T23:50:00.000"


def test_dates_that_do_not_exist_are_refused(read):
    with pytest.raises(InputError, match=r"line 3.*'30\.02\.2024 10:00' is not a date and time that exists"):
        read(["28.02.2024 10:00", "30.02.2024 10:00"])


@pytest.mark.parametrize("empty", ["0001-01-01 00:00:00", "01.01.0001 00:00"])
def test_a_programs_empty_date_is_not_taken_for_2001(read, empty):
    with pytest.raises(InputError, match=r"line 3.*is not a date and time that exists"):
        read(["28.02.2024 10:00", empty])


@pytest.mark.parametrize("clock", ["10:71:00", "10:0x:00"])
def test_a_garbled_time_of_day_is_shown_with_its_date(read, clock):
    with pytest.raises(InputError, match=f"line 3.*'2024-03-13 {clock}' is not a time"):
        read([f"2024-03-13;{each}" for each in ("10:00:00", clock, "10:20:00")], "Date;Time")


def test_other_ways_of_counting_time(read):
    assert read(["13.03.2024;24:00"], "Date;Time")[0] == ["2024-03-14T00:00:00.000"]
    assert read([45364.5, 45364.5 + 1 / 144])[0][1] == "2024-03-13T12:10:00.000"
    assert read([739324.5, 739324.5 + 1 / 144])[0][1] == "2024-03-13T12:10:00.000"
    assert read([45364.5, 45364.6])[0] == [45364.5, 45364.6]
    assert read([0, 40], "Time [ms]")[0] == [0, 0.04]
    assert read(["23:59:59.5", "00:00:00.0"])[0] == [86399.5, 86400]


def test_the_nearest_statement_of_the_time_zone_wins(read):
    noon = ["2024-07-13 12:00"]
    assert read(noon, default_timezone="europe/oslo")[0] == ["2024-07-13T10:00:00.000"]
    assert read(noon, "Time (UTC)", default_timezone="Europe/Oslo")[0] == ["2024-07-13T12:00:00.000"]
    assert read(["2024-07-13;12:00"], "Date;Time (UTC+1)")[0] == ["2024-07-13T11:00:00.000"]
    assert read(noon, "# Time zone: UTC+01:00\ntime", default_timezone="Europe/Oslo")[0] == ["2024-07-13T11:00:00.000"]
    assert read(noon, "# Time zone: UTC\ntime", timezone="-05:00")[0] == ["2024-07-13T17:00:00.000"]


def autumn(*clocks):
    return [f"2023-10-29 {clock}" for clock in clocks]


@pytest.mark.parametrize("block_chars", [20, 10**6])
def test_the_repeated_autumn_hour_follows_file_order(read, monkeypatch, block_chars):
    monkeypatch.setattr(text, "_BLOCK_CHARS", block_chars)
    cells = autumn("01:50", "02:00", "02:50", "02:00", "02:50", "03:00")
    times, suspect = read(cells, **COPENHAGEN)
    assert [time[8:16] for time in times] == ["28T23:50", "29T00:00", "29T00:50", "29T01:00", "29T01:50", "29T02:00"]
    assert not suspect
    assert read(cells[::-1], **COPENHAGEN) == (times[::-1], 0)


def test_a_sorted_or_half_missing_autumn_hour_is_flagged_and_not_merged(read):
    times, suspect = read(autumn("01:50", "02:00", "02:00", "02:50", "02:50", "03:00"), **COPENHAGEN)
    assert (len(set(times)), suspect) == (6, 4)
    assert read(autumn("01:50", "02:00", "02:50", "03:00"), **COPENHAGEN)[1] == 2


def test_a_file_that_ends_or_starts_within_the_autumn_hour_is_placed(read):
    assert read(autumn("01:50", "02:00"), **COPENHAGEN) == (["2023-10-28T23:50:00.000", "2023-10-29T00:00:00.000"], 0)
    assert read(autumn("02:50", "03:00"), **COPENHAGEN) == (["2023-10-29T01:50:00.000", "2023-10-29T02:00:00.000"], 0)


def test_each_turbine_of_a_long_table_has_its_own_autumn_hour(read):
    instants = [datetime(2023, 10, 28, 23, tzinfo=UTC) + timedelta(minutes=10 * n) for n in range(24)]
    local = [instant.astimezone(ZoneInfo("Europe/Copenhagen")) for instant in instants]
    cells = [f"{name};{time:%Y-%m-%d %H:%M}" for time in local for name in "AB"]
    times, suspect = read(cells, "turbine;time", turbine_column="turbine", **COPENHAGEN)
    assert (times, suspect) == ([f"{instant:%Y-%m-%dT%H:%M}:00.000" for instant in instants for _ in "AB"], 0)


def test_a_time_that_spring_skips_shows_that_the_zone_is_wrong(read):
    with pytest.raises(InputError, match=r"line 3.*does not exist in Europe/Copenhagen.*UTC\+1"):
        read(["2024-03-31 01:50", "2024-03-31 02:00"], **COPENHAGEN)
