"""Channels with their own times, the long form, quality codes and loggers' ways of counting time."""

import numpy as np
import pandas as pd
import pytest

from inputs.readers import long_form as tags
from inputs.readers import text
from inputs.readers.opening import open_table, read_table
from inputs.readers.options import ReadOptions
from models.errors import InputError
from models.fatigue.equivalent_load import equivalent_load
from models.fatigue.rainflow import count_cycles
from tests.fixtures.historians import COSINE_DEL, START, cosine, long_form, on_change, stamps

FAST, SLOW = np.arange(241) / 4, np.arange(61.0)


@pytest.fixture
def read(tmp_path):
    def read(frame, names=("My",), header=True, **options):
        frame.to_csv(tmp_path / "a.csv", index=False, header=header)
        return read_table(tmp_path / "a.csv", names, ReadOptions(**options))

    return read


def load_of(table, name="My"):
    return equivalent_load(count_cycles(table.with_gaps(name)), 4, table.duration_s)


def side_by_side(*columns):
    return pd.concat([pd.Series(values) for values in columns], axis=1)


@pytest.mark.parametrize("clock", [stamps, np.asarray])
@pytest.mark.parametrize(
    ("headings", "order"),
    [
        (["Time Wind", "Wind", "Time My", "My"], [0, 1, 2, 3]),
        (["Time", "Wind", "Time", "My"], [0, 1, 2, 3]),
        (["Time 1 - slow rate", "Wind", "Time 2 - default rate", "My"], [0, 1, 2, 3]),
        (["Wind", "Timestamp", "My", "Timestamp"], [1, 0, 3, 2]),
        (["Wind_time", "My_time", "Wind", "My"], [0, 2, 1, 3]),
    ],
)
def test_each_channel_takes_its_own_time_column(read, clock, headings, order):
    columns = [clock(SLOW), SLOW / 10, clock(FAST), cosine(FAST)]
    table = read(side_by_side(*(columns[n] for n in order)), ["Wind", "My"], headings)
    rate_hz, gridded = table.uniform()
    assert (load_of(table), rate_hz) == (pytest.approx(COSINE_DEL), 4)
    assert gridded["Wind"] == pytest.approx(FAST / 10)


@pytest.mark.parametrize("other", ["Time local", "Time of max", "Received time"])
def test_a_second_time_that_describes_the_row_is_no_channels_clock(read, other):
    frame = pd.DataFrame({"Time": stamps(FAST), "Wind": 8, other: stamps(FAST + 3600), "My": cosine(FAST)})
    assert read(frame).time[0] == START.value


def test_columns_whose_rates_do_not_divide_each_other_have_no_gaps(read):
    tenths = np.arange(601) / 10
    frame = pd.concat([pd.Series(cosine(FAST), FAST, name="My"), pd.Series(cosine(tenths), tenths, name="Mx")], axis=1)
    table = read(frame.sort_index().reset_index(names="Time"), ["My", "Mx"])
    assert [load_of(table, name) for name in ("My", "Mx")] == pytest.approx([COSINE_DEL] * 2)
    assert table.uniform()[0] == 10


def test_a_dead_band_is_noticed_and_lost_samples_are_not_taken_for_one(read):
    seconds = np.arange(1201) / 20
    frame = pd.DataFrame({"Time": stamps(seconds), "My": on_change(cosine(seconds), 100)}).dropna()
    table = read(frame)
    assert load_of(table) == pytest.approx(COSINE_DEL, rel=0.005)
    assert 100 < table.dead_bands["My"] < 110
    assert "logged on change" in table.notes[0]
    assert np.isnan(read(frame, logged="at_intervals").with_gaps("My")).sum() > 50
    lost = pd.DataFrame({"Time": stamps(seconds), "My": cosine(seconds)}).sample(frac=0.7, random_state=0)
    assert not read(lost).dead_bands


def two_tags(prefix=""):
    return long_form(pd.DataFrame({"time": stamps(FAST), "My": cosine(FAST), "Mx": cosine(FAST) / 30}), prefix)


@pytest.mark.parametrize("headings", [["time", "Tag", "Value"], ["Zeit", "Messgröße", "Betrag"]])
def test_tags_are_never_mixed(read, headings):
    assert load_of(read(two_tags(), header=headings)) == pytest.approx(COSINE_DEL)
    assert list(read(two_tags(), None, headings).values) == ["My", "Mx"]
    with pytest.raises(InputError, match=r"mixes the tags 'My', 'Mx'.*tag_column"):
        read(two_tags(), headings[2:], headings)
    with pytest.raises(InputError, match=r"has no tag 'Myy'\. Did you mean 'My'"):
        read(two_tags(), ["Myy"], headings)


@pytest.mark.parametrize("spelling", ["{}.My", "Farm/{}/My", "My_{}"])
def test_the_turbine_may_stand_in_the_tag_or_in_a_column(read, spelling):
    rows = two_tags().query("Tag == 'My'")
    both = pd.concat([rows.assign(Turbine="WTG1"), rows.assign(Turbine="WTG11", Value=2 * rows["Value"])])
    in_tag = both.assign(Tag=both["Turbine"].map(spelling.format)).drop(columns="Turbine")
    for frame in both, in_tag:
        assert load_of(read(frame, turbine="WTG1")) == pytest.approx(COSINE_DEL)
        assert load_of(read(frame, turbine="wtg11")) == pytest.approx(2 * COSINE_DEL)
    with pytest.raises(InputError, match="names the turbines WTG1, WTG11"):
        read(both)


def test_tags_are_not_mixed_where_their_column_has_an_odd_name_or_the_values_several(read):
    rows = two_tags().sort_values("Tag")
    with pytest.raises(InputError, match="mixes the tags"):
        read(rows, ["Value"], ["time", "Punkt", "Value"])
    with pytest.raises(InputError, match="value_column"):
        read(two_tags().rename(columns={"Value": "Avg"}).assign(Max=1), ["Avg"])
    assert len(read(rows.assign(time=stamps(range(482))), ["Value"], ["time", "Mode", "Value"]).time) == 482


def test_two_tags_that_fit_one_channel_are_refused(read):
    with pytest.raises(InputError, match=r"'North\.T1\.My' and 'South\.T1\.My' both fit"):
        read(pd.concat([two_tags("North.T1."), two_tags("South.T1.")]), turbine="T1")


def test_a_long_file_gives_the_same_in_small_pieces_and_is_read_once(read, tmp_path, monkeypatch):
    monkeypatch.setattr(text, "_BLOCK_CHARS", 700)
    monkeypatch.setattr(tags, "GATHERED_READINGS", 50)
    frame = pd.concat([two_tags(f"T{n}.") for n in range(5)]).assign(Unit="kNm", Quality=192)
    frame.loc[frame["Tag"] == "T3.Mx", "Value"] = np.nan
    table = read(frame.astype({"Value": object}).fillna("Running"), turbine="T4")
    assert (load_of(table), table.units["My"]) == (pytest.approx(COSINE_DEL), "kNm")

    blocks, read_block = [], text._read_block
    monkeypatch.setattr(text, "_read_block", lambda stream: blocks.append(read_block(stream)) or blocks[-1])
    owners = {chunk.owner for chunk in open_table(tmp_path / "a.csv").chunks(["My"], ["T0", "T1", "T2"])}
    assert owners == {"T0", "T1", "T2"}
    assert sum(map(len, blocks)) == pytest.approx((tmp_path / "a.csv").stat().st_size, rel=0.01)


def test_the_repeated_autumn_hour_is_settled_for_each_tag(read):
    clocks = [f"2023-10-29 {clock}" for clock in ("01:50", "02:00", "02:50", "02:00", "02:50", "03:00")]
    frame = pd.DataFrame({"time": clocks * 2, "Tag": ["Mx"] * 6 + ["My"] * 6, "Value": range(12)})
    table = read(frame, timezone="Europe/Copenhagen")
    assert (table.values["My"].tolist(), table.suspect_time.any()) == ([6, 7, 8, 9, 10, 11], False)


def with_bad_readings(heading, good, bad, first=100):
    frame = pd.DataFrame({"Time": stamps(FAST), "My": cosine(FAST), heading: pd.Series([good] * 241, dtype=object)})
    frame.loc[first : first + 7, ["My", heading]] = [0, bad]
    return frame


@pytest.mark.parametrize("first", [0, 100])
@pytest.mark.parametrize(
    ("heading", "good", "bad"),
    [
        *(("Quality", 192, 0), ("My_Quality", 216, 24), ("OPC quality", 192, 68), ("Quality", 128, 0)),
        *(("StatusCode", 0, 0x8031_0000), ("Status", "0x00000000", "0x40900000"), ("StatusCode", 0, -2147483648)),
        *(("Status", "Good", "Bad_NoCommunication"), ("Quality My", "Good (192)", "Uncertain"), ("Quality", 100, 0)),
        *(("Validity", 1, 0), ("IsGood", True, False), ("Questionable", False, True)),
    ],
)
def test_a_bad_reading_is_a_gap(read, heading, good, bad, first):
    table = read(with_bad_readings(heading, good, bad, first))
    assert np.flatnonzero(np.isnan(table.values["My"])).tolist() == list(range(first, first + 8))
    assert "8 readings of 'My' are marked as bad" in table.notes[-1]


def test_codes_that_could_mean_either_name_the_setting(read):
    frame = with_bad_readings("Quality", 0, 1)
    assert "good_quality" in read(frame).notes[0]
    with pytest.raises(InputError, match=r"\(0, 1\) mean good.*good_quality"):
        read(frame, quality_column="Quality")
    assert np.isnan(read(frame, good_quality=("0",)).values["My"]).sum() == 8


def test_a_turbines_own_status_is_no_quality_code(read):
    assert np.isfinite(read(with_bad_readings("Status", 0, 7)).values["My"]).all()


def test_each_channel_may_have_its_own_quality_column(read):
    frame = side_by_side(stamps(SLOW), SLOW, ["Good"] * 60 + ["Bad"], SLOW, ["Bad"] + ["Good"] * 60)
    table = read(frame, ["Mx", "My"], ["Time", "Mx", "Quality", "My", "Quality"])
    assert [np.flatnonzero(np.isnan(values)).tolist() for values in table.values.values()] == [[60], [0]]


@pytest.mark.parametrize("word", ["I/O Timeout", "Shutdown", "Bad Input", "Pt Created"])
def test_a_state_word_ends_a_hold_and_an_empty_cell_does_not(read, word):
    frame = pd.DataFrame({"Time": stamps(SLOW[:6]), "Wind": 8, "My": [5, None, word, None, 6, "NULL"]})
    np.testing.assert_array_equal(read(frame, logged="on_change").values["My"], [5, 5, np.nan, np.nan, 6, 6])


def test_wincc_with_its_finer_time_and_its_closing_row(tmp_path):
    days = (stamps(FAST) - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)
    frame = pd.DataFrame({"VarName": "My", "TimeString": stamps(FAST).strftime("%d.%m.%Y %H:%M:%S")})
    frame = frame.assign(VarValue=cosine(FAST), Validity=1, Time_ms=(days * 1e6).round(4))
    frame.loc[241] = ["$RT_OFF$", "14.03.2024 10:01:01", 0, 2, frame["Time_ms"].max() + 11.574]
    frame.to_csv(tmp_path / "a.csv", sep=";", decimal=",", index=False)
    for name in "My", "VarValue":
        table = read_table(tmp_path / "a.csv", [name])
        assert (load_of(table, name), table.time[0]) == (pytest.approx(COSINE_DEL), START.value)


@pytest.mark.parametrize(
    ("heading", "per_second"),
    [("TimeMs", 1e3), ("TimeUS", 1e6), ("timestamp_ms", 1e3), ("Time (ms since start)", 1e3), ("Milliseconds", 1e3)],
)
def test_the_unit_in_a_heading(read, heading, per_second):
    assert read(pd.DataFrame({heading: (FAST * per_second).astype(int), "My": 1})).duration_s == pytest.approx(60)


@pytest.mark.parametrize("heading", ["Millitm", "ms", "Milliseconds"])
def test_milliseconds_in_their_own_column(read, heading):
    time = stamps(FAST)
    frame = pd.DataFrame({"Date": time.date, "Time": time.strftime("%X"), heading: time.microsecond // 1000, "My": 1})
    assert read(frame).time.tolist() == time.as_unit("ns").asi8.tolist()


@pytest.mark.parametrize(
    ("unit", "epoch", "per_second", "telling"),
    [
        ("windows_ticks", "1601", 10**7, "Time"),
        ("dotnet_ticks", "0001", 10**7, "Ticks"),
        ("labview_s", "1904", 1, "LabVIEW time"),
    ],
)
def test_other_epochs(read, unit, epoch, per_second, telling):
    first = int((np.datetime64(START, "s") - np.datetime64(epoch, "s")).astype(int)) * per_second
    counts = first + (FAST * per_second).astype(int if per_second > 1 else float)
    frame, expected = pd.DataFrame({"Time": counts, "My": 1}), stamps(FAST).as_unit("ns").asi8.tolist()
    assert read(frame, time_unit=unit).time.tolist() == expected
    assert read(frame, header=[telling, "My"]).time.tolist() == expected
    if telling != "Time":
        with pytest.raises(InputError, match=f"could mean 2024-03-14 or, as Unix time.*time_unit.* to {unit}"):
            read(frame)


def test_ticks_of_unknown_length_are_refused(read):
    with pytest.raises(InputError, match="time_unit"):
        read(pd.DataFrame({"Time [ticks]": range(0, 5000, 50), "My": 1}))


@pytest.mark.parametrize(
    ("file", "channel", "expected"),
    [
        ("file-cases/time-column-per-channel/pairs.csv", "My", 1414.2),
        ("file-cases/time-column-per-channel/catman.asc.gz", "My", 1414.2),
        ("file-cases/long-form-tags/historian.csv", "WTG01.TowerMy", 1414.2),
        ("file-cases/quality-column/wincc.csv", "My", 1414.2),
        ("file-cases/multi-rate-columns/multirate.csv", "My", 1414.2),
        ("file-cases/multi-rate-columns/cov.csv", "My", 1410.0),  # its peaks were logged 3.1 short
        ("file-cases/numeric-time-units/msname.csv", "My", 1414.2),
        ("file-cases/refused-logger-files/a.lvm", "My", 1414.2),
        ("file-cases/refused-logger-files/mscol.csv", "My", 1414.2),
        ("file-cases/refused-logger-files/dup.out", "TwrBsMyt", 1414.2),
        ("file-cases/hawc2/run.sel", "2", 1414.0),
        ("nrel-turbine-50hz/mhkit.loads_example.a1.20170301.012840.nc", "TB_ForeAft", 3819.34),
    ],
)
def test_files_that_others_wrote(shared_data, file, channel, expected):
    assert load_of(read_table(shared_data / file, [channel]), channel) == pytest.approx(expected, abs=0.05)
