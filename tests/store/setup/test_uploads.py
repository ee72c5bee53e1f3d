import io

import pytest

from models.errors import InputError
from store.farms import get_farm
from store.home.database import db
from store.setup.editing import create_farm, editing, farm_file_text, replace_farm_file
from store.setup.uploads import receive_upload, save_layout, waiting_uploads
from tests.fixtures.homes import analyse
from tests.fixtures.small_farm import logged_record
from workers.inline import IMPORT_KINDS

WIND = {"channels": {"wind": {"quantity": "wind_speed", "unit": "m/s"}}}
TABLE = b"time,wind\n2024-03-13 12:00:00,8\n2024-03-13 12:00:01,9\n"


@pytest.fixture
def farm(home):
    farm = create_farm("Bank", "UTC", ["A01", "../B 2"])
    db.session.commit()
    return farm


def send(farm, turbine, name, content=TABLE):
    return receive_upload(get_farm(farm.id), turbine, name, io.BytesIO(content), len(content))


def entries(farm, turbine):
    return [(entry.path, entry.start) for entry in get_farm(farm.id).turbine(turbine).entry.files]


def test_one_saved_layout_takes_the_waiting_files_and_later_ones(farm):
    first, _, _ = send(farm, "A01", "a.csv"), send(farm, "A01", "b.csv"), send(farm, "A01", "c.csv", b"t,other\n0,1\n")
    assert save_layout(farm, first, "scada", WIND, None) == 2
    assert [upload.name for upload in waiting_uploads(farm)] == ["c.csv"]
    assert send(farm, "A01", "d.csv").path == "uploads/A01/scada/d.csv"
    assert entries(farm, "A01") == [("uploads/A01/scada/*", None)]


def test_an_upload_that_lacks_a_column_is_not_matched_to_the_layout(home, small_farm):
    logged_record().to_csv(small_farm / "a.csv", index=False)
    farm = analyse(home, small_farm, IMPORT_KINDS)
    upload = send(farm, "T1", "b.csv", logged_record(1).drop(columns="wind").to_csv(index=False).encode())
    assert upload.layout is None
    with pytest.raises(InputError, match="has no column 'wind'"):
        save_layout(farm, upload, "logger", farm.layouts["logger"].model_dump(), None)


def test_a_file_that_counts_seconds_needs_a_start_which_its_correction_keeps(farm):
    upload = send(farm, "A01", "run.csv", b"t,wind\n0,8\n1,9\n")
    with pytest.raises(InputError, match="time of its first sample"):
        save_layout(farm, upload, "scada", WIND, "")
    save_layout(farm, upload, "scada", WIND, "2025-05-01T00:00:00Z")
    assert send(farm, "A01", "run.csv", b"t,wind\n0,7\n1,9\n").layout == "scada"
    assert send(farm, "A01", "other.csv", b"t,wind\n0,7\n1,9\n").layout is None
    assert entries(farm, "A01") == [("uploads/A01/scada/timed/run.csv", "2025-05-01T00:00:00Z")]


def test_a_table_of_several_turbines_goes_to_those_that_it_names(farm):
    upload = send(farm, None, "all.csv", b"wtg,time,wind\na01,2024-03-13 12:00,8\nZ9,2024-03-13 12:00,9\n")
    save_layout(farm, upload, "all", WIND | {"turbine_column": "wtg"}, None)
    assert (entries(farm, "A01"), entries(farm, "../B 2")) == ([("uploads/whole-farm/all/*", None)], [])


def test_another_turbines_sensor_layout_is_not_assumed(home, small_farm):
    content = logged_record().to_csv(index=False).encode()
    (small_farm / "a.csv").write_bytes(content)
    farm = analyse(home, small_farm, IMPORT_KINDS)
    with editing(farm) as data:
        data["turbines"]["T2"] = {"type": data["turbines"]["T1"]["type"]}
    assert [send(farm, turbine, "b.csv", content).layout for turbine in ("T1", "T2")] == ["logger", None]


@pytest.mark.parametrize("name", ["../../farm.yaml", "/etc/a.csv", "..\\..\\a.csv", "C:a.csv", "a\0[1]*.csv", ".a.csv"])
def test_names_never_lead_out_of_the_uploads(farm, name):
    path = (farm.folder / send(farm, "../B 2", name).path).resolve()
    assert (path.parents[1], path.read_bytes()) == (farm.folder / "uploads", TABLE)


@pytest.mark.parametrize("path", ["../other/*.csv", "/data/a.csv", "C:/data/a.csv", "a\\..\\..\\b"])
def test_the_browser_cannot_point_a_farm_at_the_servers_other_files(farm, path):
    save_layout(farm, send(farm, "A01", "a.csv"), "scada", WIND, None)
    before = farm_file_text(farm)
    with pytest.raises(InputError, match="leads outside"):
        replace_farm_file(get_farm(farm.id), before.replace("uploads/A01/scada/*", f"'{path}'"))
    assert farm_file_text(farm) == before


def test_an_upload_that_breaks_off_or_is_too_large_leaves_nothing(farm, monkeypatch):
    with pytest.raises(InputError, match="only a part"):
        receive_upload(farm, "A01", "a.csv", io.BytesIO(TABLE), 1000)
    monkeypatch.setattr("store.setup.uploads.MAX_FILE_BYTES", 10)
    with pytest.raises(InputError, match="larger than the limit"):
        receive_upload(farm, "A01", "a.csv", io.BytesIO(TABLE))
    assert [path.name for path in farm.folder.rglob("*") if path.is_file()] == ["farm.yaml"]
