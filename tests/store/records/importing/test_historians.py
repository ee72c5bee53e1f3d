"""From a historian's export to records, through the real jobs."""

import os
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
import yaml

from mudline.farm_run import run_farm
from store.home.database import db
from store.loads.dels import record_dels
from store.records.assembly.signals import read_signals
from store.records.importing import reading
from store.records.ten_minute import STORED_QUANTITIES, Content, list_records
from tests.fixtures.historians import COSINE_DEL, cosine, long_form, on_change, stamps
from tests.fixtures.homes import stop_after
from workers.inline import IMPORT_KINDS

CHANNELS = {
    "wind": {"quantity": "wind_speed", "unit": "m/s"},
    "power": {"quantity": "power", "unit": "kW"},
    "rotor": {"quantity": "rotor_speed", "unit": "rpm"},
    "pitch": {"quantity": "pitch", "unit": "deg"},
    "yaw": {"quantity": "nacelle_heading", "unit": "deg"},
    "My": {"quantity": "fore_aft_moment", "unit": "kNm", "elevation_m": 15},
}
HELD, LONG = {"logged": "on_change"}, {"tag_column": "Tag", "value_column": "Value"}
HOUR = 3600


@pytest.fixture
def imported(home, tmp_path, monkeypatch):
    """Imports frames, named layout/file.csv, as a farm of their own. Layouts are their keys and channels' names."""
    stop_after(monkeypatch, "loads measured")

    def imported(files, layouts, farm="farm", turbines=("T1",), kinds=IMPORT_KINDS):
        for name, frame in files.items():
            (tmp_path / farm / name).parent.mkdir(parents=True, exist_ok=True)
            frame.to_csv(tmp_path / farm / name, index=False)
        entry = {"type": "any", "files": [{"path": f"{name}/*", "layout": name} for name in layouts]}
        text = {"name": farm, "turbine_types": {"any": {}}, "turbines": dict.fromkeys(turbines, entry)}
        text["layouts"] = {
            name: keys | {"channels": {channel: CHANNELS[channel] for channel in channels}}
            for name, (keys, channels) in layouts.items()
        }
        (tmp_path / farm / "farm.yaml").write_text(yaml.safe_dump(text))
        run = run_farm(home, tmp_path / farm, kinds)
        assert not run.failed
        db.session.rollback()
        return run

    return imported


def records(run, turbine=0):
    return list_records(run.farm.turbines[turbine].id, 0, 2**33)


def means(run, quantity):
    return [record.means.get(quantity) for record in records(run)]


def causes(record):
    return sorted((flag["channel"], flag["cause"]) for flag in record.flags)


def signals(seed=0, seconds=1800, first_s=0):
    """Once a second, rounded so that values repeat. Pitch and heading rest for most of the time."""
    rng, time = np.random.default_rng(seed), first_s + np.arange(seconds)

    def resting(step):
        return np.cumsum(rng.choice([0, step, -step], seconds, p=[0.996, 0.002, 0.002]))

    wind = np.round(9 + np.sin(time / 40) + rng.normal(0, 0.2, seconds), 1)
    columns = {"wind": wind, "power": np.minimum(2 * wind**3, 1500).round(), "pitch": 5 + resting(0.5)}
    columns["rotor"] = np.round(11 + np.sin(time / 20), 2)
    columns |= {"yaw": (359 + resting(2)) % 360, "My": np.round(cosine(0.9 * time) + rng.normal(0, 50, seconds))}
    return pd.DataFrame({"time": stamps(time), **columns})


def thinned(frame, band=0.0):
    return frame.assign(**{name: on_change(frame[name].to_numpy(), band) for name in frame if name != "time"})


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_every_way_of_writing_the_same_signals_gives_the_same_records(imported, seed):
    cuts = np.random.default_rng(seed).choice(np.arange(1, 1800), 1 + seed, replace=False)
    wide = signals(seed)
    changes, bounds = thinned(wide), list(pairwise([0, *sorted(cuts), len(wide)]))
    ways = {
        "wide": ({}, [wide]),
        "long": (LONG, [long_form(wide, "T1.")]),
        "long and undeclared": ({}, [long_form(wide).assign(Turbine="T1")]),
        "on change": (HELD, [changes]),
        "long on change": (HELD | LONG, [long_form(changes)]),
        "a column a file": ({}, [wide[["time", name]] for name in CHANNELS]),
        "a tag a file": (HELD | LONG, [rows for _, rows in long_form(changes).groupby("Tag")]),
        "split in time": ({}, [wide[first:stop] for first, stop in bounds]),
        "on change and split in time": (HELD, [changes[first:stop] for first, stop in bounds]),
    }
    found = {}
    for way, (keys, frames) in ways.items():
        run = imported({f"log/{n}.csv": frame for n, frame in enumerate(frames)}, {"log": (keys, CHANNELS)}, way)
        assert not run.refused
        found[way] = [
            (
                r.start_s,
                r.state,
                r.contents,
                r.coverage,
                causes(r),
                r.statistics,
                dict(s.scada.channels),
                s.monitoring.moments[0].fore_aft,
            )
            for r, s in read_signals(run.farm, run.farm.turbines[0], records(run))
        ]
        np.testing.assert_equal(found[way], found["wide"], way)
    assert [record[5][0, 0] for record in found["wide"]] == pytest.approx(
        wide["wind"].groupby(wide.index // 600).mean()
    )


def test_statistics_are_weighted_by_time_and_the_key_is_asked_for(imported):
    frame = signals(seconds=600).assign(pitch=np.r_[np.zeros(200), 0.2 * np.arange(1, 41), np.full(360, 8.0)])
    frame.loc[500:, "pitch"] = 7.8
    files = {"log/a.csv": frame.assign(pitch=on_change(frame["pitch"]))}
    assert "add `logged: on_change`" in imported(files, {"log": ({}, CHANNELS)}).refused[0].reason
    (record,) = records(imported({}, {"log": (HELD, CHANNELS)}))
    mean, _, _, deviation = np.degrees(record.statistics[STORED_QUANTITIES.index("pitch")])
    assert (mean, deviation) == pytest.approx((frame["pitch"].mean(), frame["pitch"].std(ddof=0)))
    assert (record.coverage, causes(record), bool(record.contents & Content.SCADA)) == (1, [], True)


def test_a_quiet_signal_is_told_from_a_dead_logger_and_a_stuck_sensor(imported):
    frame = thinned(signals(seconds=3000).assign(pitch=3.0))
    frame.loc[800:1099, "wind"] = np.nan
    frame.loc[1100, "wind"] = 12
    run = imported({"log/a.csv": long_form(frame.drop(range(1900, 2200)))}, {"log": (HELD, CHANNELS)})
    assert [causes(record) for record in records(run)] == [
        *([], [("wind", "gap")], []),
        *([(name, "gap") for name in sorted(CHANNELS)], []),
    ]
    assert records(run)[3].coverage == pytest.approx(0.5, abs=0.01)
    assert np.degrees(means(run, "pitch")) == pytest.approx([3] * 5)


def test_a_value_holds_into_later_files_and_days_but_not_across_a_missing_export(imported):
    layouts = {"log": (HELD | LONG, CHANNELS)}
    frame = thinned(signals(seconds=4 * HOUR, first_s=12 * HOUR).assign(yaw=200.0))
    stray = signals(seconds=600, first_s=40 * HOUR).drop(columns="yaw")
    run = imported({"log/b.csv": long_form(frame[600:]), "log/c.csv": long_form(stray)}, layouts)
    assert set(means(run, "nacelle_heading")) == {None}
    run = imported({"log/a.csv": long_form(frame[:600])}, layouts)
    assert means(run, "nacelle_heading") == [*[pytest.approx(200)] * 24, None]


@pytest.mark.parametrize(("later", "expected"), [([201], 200), ([260], None), ([], None)])
def test_a_long_rest_in_a_file_of_its_own_needs_a_reading_that_carries_on(imported, later, expected):
    layouts = {"log": ({}, ["wind", "My"]), "yaw": (HELD, ["yaw"])}
    files = {
        "log/a.csv": signals(seconds=600, first_s=5 * HOUR),
        "yaw/a.csv": pd.DataFrame({"time": stamps([0]), "yaw": 200}),
    }
    imported(files, layouts)
    files = {f"yaw/{yaw}.csv": pd.DataFrame({"time": stamps([30 * HOUR]), "yaw": yaw}) for yaw in later}
    assert means(imported(files, layouts), "nacelle_heading") == [pytest.approx(expected)]


def test_a_parked_rotor_in_a_file_of_its_own_is_quiet_and_not_dead(imported):
    rotor = pd.DataFrame({"time": stamps([0, 1, 2, 2 * HOUR]), "rotor": [0.4, 0.2, 0, 0.2]})
    files = {"log/a.csv": signals(seconds=600, first_s=HOUR), "rotor/a.csv": rotor}
    run = imported(files, {"log": ({}, ["wind", "My"]), "rotor": (HELD, ["rotor"])})
    assert [record.means["rotor_speed"] for record in records(run) if "wind_speed" in record.means] == [0]


def test_bad_readings_are_a_gap_with_a_flag(imported):
    seconds = np.arange(1200) / 2
    frame = pd.DataFrame({"time": stamps(seconds), "My": cosine(seconds), "My_Quality": 192})
    frame.loc[600:607, ["My", "My_Quality"]] = 0
    run = imported({"log/a.csv": frame}, {"log": ({}, ["My"])}, kinds=())
    assert causes(records(run)[0]) == [("My", "bad_quality")]
    dels = pd.concat(record_dels(run.farm.turbines[0])).query("m == 4")
    assert dels["del_knm"].tolist() == pytest.approx([COSINE_DEL], rel=0.002)


@pytest.mark.parametrize("band", [100, 450])
def test_the_interval_allows_for_the_dead_band(imported, band):
    seconds = np.arange(6000) / 10
    frame = pd.DataFrame({"time": stamps(seconds), "My": on_change(cosine(seconds + 0.77), band)}).dropna()
    run = imported({"log/a.csv": frame}, {"log": (HELD, ["My"])}, kinds=())
    (found,) = pd.concat(record_dels(run.farm.turbines[0])).query("m == 4").itertuples()
    assert found.del_knm < COSINE_DEL < found.del_high_knm < COSINE_DEL + 2 * band
    assert causes(records(run)[0]) == []


def test_one_long_file_feeds_each_turbine_its_own_tags(imported, capsys):
    frames = [long_form(signals(seconds=600).assign(power=100 * n).drop(columns="yaw"), f"T{n}.") for n in (1, 11)]
    run = imported({"log/a.csv": pd.concat(frames)}, {"log": (LONG, CHANNELS)}, turbines=("T1", "T11", "T2"))
    assert [[record.means["power"] for record in records(run, n)] for n in range(3)] == [[1e5], [11e5], []]
    said = capsys.readouterr().err
    assert ("has no tag 'yaw'" in said, "no tag of the turbine 'T2'" in said) == (True, True)


def test_a_heading_that_counts_the_cables_turns_is_brought_within_one(imported):
    table = pd.DataFrame({"time": stamps([0, 600]), "yaw": [-397.5, 725]})
    files = {"log/a.csv": signals(seconds=600), "table/a.csv": table}
    run = imported(files, {"log": ({}, ["wind", "My"]), "table": ({"kind": "statistics"}, ["yaw"])})
    assert means(run, "nacelle_heading") == [322.5, 5]


def test_files_that_disagree_give_a_warning_and_those_that_only_overlap_do_not(imported, capsys):
    frame, layouts = signals(seconds=600), {"log": ({}, CHANNELS)}
    imported({"log/a.csv": frame, "log/b.csv": frame[300:]}, layouts)
    assert "disagree" not in capsys.readouterr().err
    imported({"log/c.csv": frame[:100].assign(wind=1.1)}, layouts)
    assert "log/c.csv: Warning: it and log/a.csv disagree about 'wind'" in capsys.readouterr().err


def test_no_single_file_stops_the_others(imported, monkeypatch):
    odd = os.fsdecode(b"log/M\xe4rz.csv")
    files = {name: signals(n, 600, 600 * n) for n, name in enumerate([odd, "log/b.csv", "log/c.csv"])}
    files[os.fsdecode(b"log/\xff.csv")] = pd.DataFrame()
    open_table = reading.open_table
    monkeypatch.setattr(reading, "open_table", lambda path, at: 1 / 0 if path.stem == "b" else open_table(path, at))
    run = imported(files, {"log": ({}, CHANNELS)})
    assert len(records(run)) == 2
    reasons = {outcome.path: outcome.reason.partition(": ")[2] for outcome in run.refused}
    assert reasons["log/%FF.csv"] == "is empty."
    assert reasons["log/b.csv"].startswith("could not be read (ZeroDivisionError")
    assert len(records(imported({}, {"log": ({}, CHANNELS)}))) == 2
