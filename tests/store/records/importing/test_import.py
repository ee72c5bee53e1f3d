"""From files to records and measured DELs, through the real jobs."""

import os
import time

import numpy as np
import pandas as pd
import pytest
from sqlalchemy import func, select

from inputs.farm_file.loading import load_farm_file
from models.errors import InputError
from mudline.farm_run import run_farm
from store.farms import farm_names, find_farm, save_farm
from store.home.database import db
from store.home.tables.sources import SampleFileRow
from store.jobs import ACTIVE, list_jobs
from store.loads.dels import record_dels
from store.records.importing.history import imported_files, list_imports, record_totals
from store.records.importing.reading import digest_of
from store.records.ten_minute import list_days, list_records
from tests.fixtures.homes import analyse
from tests.fixtures.small_farm import FARM_FILE, GAUGES, logged_record
from workers.inline import IMPORT_KINDS, work_until_done
from workers.watcher import Watcher

MEASURING = (*IMPORT_KINDS, "checks", "loads")
INERTIA_M4 = np.pi / 64 * (6**4 - 5.94**4)
NM_PER_MICROSTRAIN = 210e9 * INERTIA_M4 / 2.97 * 1e-6
DEL_KNM = 200 * NM_PER_MICROSTRAIN / 1e3 * (150 / 600) ** 0.25


def records():
    db.session.rollback()
    return list_records(find_farm(None).turbines[0].id, 0, 2**33)


def causes(record):
    return sorted((flag["channel"], flag["cause"]) for flag in record.flags)


def save(frame, path):
    frame.to_csv(path, index=False, float_format="%.3f")


def test_faults_are_flagged_and_never_counted_as_cycles(home, small_farm):
    frames = [logged_record(number) for number in range(8)]
    frames[1].loc[100, "N"] = 5000
    frames[2].loc[200:220, ["N", "wind"]] = -9999
    frames[3]["E"] = 0.0
    frames[4]["S"] = np.random.default_rng(9).normal(0, 0.02, 1200)
    frames[5]["N"] *= -1
    frames[6] = frames[6].drop(range(500, 510))
    text = pd.concat(frames).to_csv(index=False, float_format="%.3f")
    (small_farm / "day.csv").write_text(text[:-30])
    farm = analyse(home, small_farm, MEASURING)

    found = records()
    assert [causes(record) for record in found[:6]] == [
        [],
        [("N", "spike")],
        [("N", "sentinel"), ("wind", "sentinel")],
        [("E", "frozen")],
        [("S", "dead_gauge")],
        [("N", "disagrees_with_ring"), ("S", "disagrees_with_ring")],
    ]
    assert {cause for _, cause in causes(found[6])} == {"gap"}
    assert ("time", "truncated") in causes(found[7])
    assert found[2].means["wind_speed"] == pytest.approx(9, abs=0.1)
    dels = pd.concat(record_dels(farm.turbines[0])).query("method == 'measured' and direction == 'fa' and m == 4")
    assert dels["start"].dt.strftime("%H:%M").tolist() == [
        "12:00",
        "12:10",
        "12:20",
        "12:30",
        "12:40",
        "13:00",
        "13:10",
    ]
    assert dels["del_knm"].tolist() == pytest.approx([DEL_KNM] * 7, rel=5e-3)


def test_a_sentinel_lowers_the_coverage_and_not_the_mean(home, small_farm):
    frame = logged_record().assign(wind=np.nan)
    frame.loc[::300, "wind"] = [8, 9, -99.99, 10]
    save(frame, small_farm / "a.csv")
    analyse(home, small_farm, IMPORT_KINDS)
    assert records()[0].means["wind_speed"] == 9
    assert causes(records()[0]) == [("wind", "sentinel")]


def test_faults_in_a_long_table_of_statistics(home, small_farm):
    save(logged_record(), small_farm / "a.csv")
    clocks = ["00:50", "01:00", "01:10", "01:20", "01:30", "01:40", "01:50", "02:00", "02:00", "02:10"]
    winds, yaws = [6.1, 7.3, 7.3, 7.3, 7.3, 8, -99.99, 9, 9.5, 10], [357, 181, 3, *[5] * 7]
    rows = pd.DataFrame({"time": [f"2023-10-29 {clock}" for clock in clocks], "wind": winds, "yaw": yaws})
    save(pd.concat([rows.assign(turbine="t1"), rows.assign(turbine="T2", wind=20)]), small_farm / "table.txt")
    (small_farm / "farm.yaml").write_text(FARM_FILE + "      - {path: table.txt, layout: table}\n")
    analyse(home, small_farm, IMPORT_KINDS)
    frozen = [("wind", "frozen")]
    assert [causes(record) for record in records()[:10]] == [
        *([], [*frozen, ("yaw", "suspect_heading")], frozen, frozen, frozen, []),
        *([("wind", "sentinel")], *[[("time", "suspect_time")]] * 3),
    ]
    kept = [record.means["wind_speed"] for record in records()[:10] if "wind_speed" in record.means]
    assert kept == pytest.approx([6.1, 8])


def test_a_row_from_a_clock_that_was_reset_does_not_bring_the_years_between(home, small_farm):
    text = logged_record().to_csv(index=False)
    stray = text.splitlines()[1]
    (small_farm / "a.csv").write_text(f"{text}2023{stray[4:]}\n")
    farm = analyse(home, small_farm, IMPORT_KINDS)
    assert len(list_days(farm.turbines[0].id)) == 2
    assert records()[-1].means["wind_speed"] == pytest.approx(9, abs=0.1)


def test_a_file_that_is_moved_away_while_it_is_read_does_not_stop_the_others(home, small_farm, monkeypatch):
    def moving(path):
        digest = digest_of(path)
        if path.name == "a.csv":
            path.rename(path.with_suffix(".old"))
        return digest

    monkeypatch.setattr("workers.records.read_files.digest_of", moving)
    for number, name in enumerate("ab"):
        save(logged_record(number), small_farm / f"{name}.csv")
    farm = analyse(home, small_farm, IMPORT_KINDS)
    assert [file.path for file in imported_files(list_imports(farm.id, 1)[0].id, 9)] == ["b.csv"]


def test_a_file_sent_twice_counts_once_and_a_corrected_one_replaces_its_records(either_home, small_farm):
    save(pd.concat([logged_record(0), logged_record(1)]), small_farm / "a.csv")
    farm = analyse(either_home, small_farm, IMPORT_KINDS)
    (small_farm / "b.csv").write_bytes((small_farm / "a.csv").read_bytes())
    analyse(either_home, small_farm, IMPORT_KINDS)
    assert len(records()) == record_totals(farm.id).records == 2
    assert [dict(item.counts) for item in list_imports(farm.id, 9)] == [{"duplicate": 1}, {"accepted": 1}]

    (small_farm / "b.csv").unlink()
    save(logged_record(1).assign(power=1000), small_farm / "a.csv")
    analyse(either_home, small_farm, IMPORT_KINDS)
    assert [record.means["power"] for record in records()] == [1e6]
    assert imported_files(list_imports(farm.id, 9)[-1].id, 9)[0].status == "replaced"


def test_an_archived_copy_keeps_its_records_when_the_original_is_overwritten(either_home, small_farm):
    for number in range(3):
        save(logged_record(number), small_farm / "latest.csv")
        analyse(either_home, small_farm, IMPORT_KINDS)
        assert len(records()) == number + 1
        (small_farm / f"day{number}.csv").write_bytes((small_farm / "latest.csv").read_bytes())
        analyse(either_home, small_farm, IMPORT_KINDS)
    save(logged_record(2).assign(power=1000), small_farm / "latest.csv")
    analyse(either_home, small_farm, IMPORT_KINDS)
    assert [record.means["power"] for record in records()] == pytest.approx([3e6, 3e6, 1e6], rel=1e-3)


def test_a_file_listed_under_the_wrong_turbine_leaves_it_once_that_is_corrected(either_home, small_farm):
    save(logged_record(0).assign(power=1000), small_farm / "a.csv")
    save(logged_record(300).assign(power=2000), small_farm / "b.csv")
    for first, second, powers in (("a", "b", [[1e6], [2e6]]), ("b", "a", [[2e6], [1e6]]), ("a", "b", [[1e6], [2e6]])):
        other = f"  T2: {{type: small, files: [{{path: {second}.csv, layout: logger}}]}}\n"
        (small_farm / "farm.yaml").write_text(FARM_FILE.replace("*.csv", f"{first}.csv") + other)
        farm = analyse(either_home, small_farm, MEASURING)
        db.session.rollback()
        assert [[each.means["power"] for each in list_records(one.id, 0, 2**33)] for one in farm.turbines] == powers
        assert [pd.concat(record_dels(turbine))["start"].nunique() for turbine in farm.turbines] == [1, 1]


def test_one_bad_file_among_a_hundred_is_reported_and_the_others_are_imported(home, small_farm):
    for number in range(100):
        frame = logged_record(number, rate_hz=1)[:300].astype({"power": object})
        if number == 42:
            frame.loc[250, "power"] = "tripped"
        save(frame, small_farm / f"{number:03}.csv")
    run = run_farm(home, small_farm, IMPORT_KINDS)
    with pytest.raises(InputError, match=r"042\.csv, line 252, column 'power': 'tripped' is not a number"):
        run.finish()
    assert len(records()) == 99
    assert dict(list_imports(run.farm.id, 1)[0].counts) == {"accepted": 99, "refused": 1}


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ('"*.csv"', "absent.csv", r"no file matches 'absent\.csv'"),
        ("unit: kW", "unit: kWatts", r"line 10.*'kWatts' is not a unit of power"),
        ("rated_rpm", "rated_rmp", r"line 3.*Did you mean 'rated_rpm'"),
        ("layout: logger", "layout: table", "no leader"),
        ("      rotor:", "      rotr:", r"no column 'rotr'\. Did you mean 'rotor'"),
    ],
)
def test_a_faulty_farm_gives_one_message_and_leaves_nothing_behind(home, small_farm, right, wrong, message):
    save(logged_record(), small_farm / "a.csv")
    (small_farm / "farm.yaml").write_text(FARM_FILE.replace(right, wrong))
    with pytest.raises(InputError, match=message):
        run_farm(home, small_farm, IMPORT_KINDS)
    assert (
        farm_names(),
        list(home.files.names("samples")),
        db.session.scalar(select(func.count(SampleFileRow.id))),
    ) == (
        {},
        [],
        0,
    )


def test_a_file_without_one_column_is_imported_with_a_note_and_flags(either_home, small_farm, capsys):
    save(logged_record(0).drop(columns=["wind", "E"]), small_farm / "a.csv")
    save(logged_record(1), small_farm / "b.csv")
    save(logged_record(2).drop(columns=["wind", "E"]), small_farm / "c.csv")
    run = run_farm(either_home, small_farm, MEASURING)
    run.finish()
    note = "It has no column 'wind', 'E'. The other columns are imported."
    assert f"a.csv and 1 more: {note}" in capsys.readouterr().err
    assert [file.notes for file in imported_files(list_imports(run.farm.id, 1)[0].id, 9)] == [[note], [], [note]]
    lacking = [("E", "missing_column"), ("wind", "missing_column")]
    assert [causes(record) for record in records()] == [lacking, [], lacking]
    assert ["wind_speed" in record.means for record in records()] == [False, True, False]
    dels = pd.concat(record_dels(run.farm.turbines[0])).query("method == 'measured' and direction == 'fa' and m == 4")
    assert dels["del_knm"].tolist() == pytest.approx([DEL_KNM] * 3, rel=5e-3)

    save(logged_record(300).drop(columns="power"), small_farm / "alone.csv")
    run_farm(either_home, small_farm, IMPORT_KINDS).finish()
    assert causes(records()[-1]) == [("power", "missing_column")]


def test_one_turbine_may_lack_a_column_of_a_shared_table_layout(home, small_farm):
    channels = "      yaw: {quantity: nacelle_heading, unit: deg}\nturbines:\n"
    other = "  T0: {type: small, files: [{path: T0.txt, layout: table}]}\n"
    text = FARM_FILE.replace(channels, "      power: {quantity: power, unit: kW}\n" + channels + other)
    (small_farm / "farm.yaml").write_text(text + "      - {path: T1.txt, layout: table}\n")
    save(logged_record(), small_farm / "a.csv")
    rows = pd.DataFrame({"time": ["2024-01-20 10:00", "2024-01-20 10:10"], "wind": [8, 9], "yaw": [10, 12]})
    save(rows.assign(turbine="T0"), small_farm / "T0.txt")
    save(rows.assign(turbine="T1", power=[900, 1100]), small_farm / "T1.txt")
    farm = analyse(home, small_farm, IMPORT_KINDS)
    without, whole = (list_records(farm.turbine(name).id, 0, 2**33)[:2] for name in ("T0", "T1"))
    assert [(causes(record), record.means["wind_speed"]) for record in without] == [
        ([("power", "missing_column")], wind) for wind in (8, 9)
    ]
    assert [causes(record) for record in whole] == [[], []]


def test_a_file_with_half_the_columns_is_another_kind_of_file(home, small_farm):
    save(logged_record(0), small_farm / "a.csv")
    save(logged_record(1).drop(columns=list(GAUGES)), small_farm / "b.csv")
    with pytest.raises(InputError, match=r"b\.csv: has no column 'N'.* 4 of its layout's 8 columns"):
        run_farm(home, small_farm, IMPORT_KINDS).finish()
    assert len(records()) == 1


@pytest.mark.parametrize("saved_first", [False, True], ids=["edited on disk", "edited in the browser"])
def test_a_column_misspelt_later_stops_the_import_and_the_records_stay(home, small_farm, saved_first):
    for number in range(3):
        save(logged_record(number), small_farm / f"{number}.csv")
    farm = analyse(home, small_farm, IMPORT_KINDS)
    (small_farm / "farm.yaml").write_text(FARM_FILE.replace("      rotor:", "      rotr:"))
    if saved_first:
        save_farm(load_farm_file(small_farm), small_farm)
        db.session.commit()
    with pytest.raises(InputError, match=r"layouts\.logger\.channels: 0\.csv has no column 'rotr'.*No other file"):
        run_farm(home, small_farm, IMPORT_KINDS)
    assert len(list_imports(farm.id, 9)) == 1
    assert all("rotor_speed" in record.means for record in records())


def age(path):
    os.utime(path, (time.time() - 3600,) * 2)


def look(home, watcher):
    """Whether the watcher asked for an import. It is then done."""
    watcher.look_for_new_files()
    db.session.commit()
    farm = find_farm(None)
    asked = any(job.kind == "import_farm" for job in list_jobs(farm.id, statuses=ACTIVE))
    work_until_done(home, farm.id, IMPORT_KINDS, lambda job: None)
    return asked


def test_a_watched_folder_imports_a_file_once_it_has_stopped_changing(home, small_farm, monkeypatch):
    monkeypatch.setattr("workers.watcher._REST_OVER_LOOK", 0)
    (small_farm / "farm.yaml").write_text(FARM_FILE + "watch: true\n")
    save(logged_record(0), small_farm / "a.csv")
    analyse(home, small_farm, IMPORT_KINDS)
    watcher = Watcher(settle_s=1000)
    assert look(home, watcher)
    save(logged_record(1), small_farm / "b.csv")
    save(logged_record(2), small_farm / "c.csv")
    assert not look(home, watcher)
    age(small_farm / "b.csv")
    assert look(home, watcher)
    assert len(records()) == 2
    assert not look(home, watcher)


def test_a_schedule_imports_once_in_its_interval(home, small_farm):
    (small_farm / "farm.yaml").write_text(FARM_FILE + "import_every_minutes: 60\n")
    save(logged_record(0), small_farm / "a.csv")
    analyse(home, small_farm, IMPORT_KINDS)
    save(logged_record(1), small_farm / "b.csv")
    age(small_farm / "b.csv")
    assert [look(home, Watcher()), look(home, Watcher()), len(records())] == [True, False, 2]
