import numpy as np
import pandas as pd
import pytest
import yaml
from sqlalchemy import update

from models.errors import InputError
from store.home.database import db
from store.home.tables.modes import DayModesRow
from store.jobs import get_job
from store.modes import identified as modes
from store.modes.damping import DampingRequest, get_damping, list_damping
from tests.fixtures.homes import analyse
from tests.fixtures.structures import STIFF_FOUNDATION, STIFF_TYPE
from workers.engine import queue
from workers.inline import IMPORT_KINDS, work_until_done
from workers.modes import damping as damping_job
from workers.pipeline import due_in

KINDS = (*IMPORT_KINDS, "checks", "loads", "modes")
START = pd.Timestamp("2025-03-01T23:00Z")
FIRST_S = int(START.timestamp())
RATE, RECORDS = 2, 24


@pytest.fixture
def farm(either_home, tmp_path, vibrate, vibrate_varying):
    """Four hours across midnight. Fore-aft damping would vanish at 14 rpm, and the third record's sensors are dead."""
    seconds = np.arange(RECORDS * 600 * RATE) / RATE
    rpm = 10.5 + 2 * np.sin(2 * np.pi * seconds / 900)
    table = pd.DataFrame(
        {
            "time": START + pd.to_timedelta(seconds, unit="s"),
            "rpm": rpm,
            "moment": 1000 * np.sin(seconds),
            "fa": 0.1 * vibrate_varying(0, RATE, 0.31, 0.012 * (14 - rpm)),
            "ss": 0.1 * vibrate(1, RATE, RECORDS * 600, [(0.3, 0.01, [1])])[0],
        }
    )
    table.loc[(seconds >= 1200) & (seconds < 1800), ["fa", "ss"]] = np.nan
    (tmp_path / "farm").mkdir()
    table.to_parquet(tmp_path / "farm/scada.parquet")
    channels = {
        "moment": {"quantity": "fore_aft_moment", "unit": "kNm", "elevation_m": 10},
        "rpm": {"quantity": "rotor_speed", "unit": "rpm"},
        "fa": {"quantity": "fore_aft_acceleration", "unit": "m/s2"},
        "ss": {"quantity": "side_side_acceleration", "unit": "m/s2"},
    }
    description = {
        "name": "One",
        "turbine_types": {"plain": {"rated_power_kw": 5000, "rated_rpm": 12.5}},
        "layouts": {"scada": {"time": "time", "channels": channels}},
        "turbines": {"T1": {"type": "plain", "files": [{"path": "scada.parquet", "layout": "scada"}]}},
    }
    (tmp_path / "farm/farm.yaml").write_text(yaml.safe_dump(description))
    return analyse(either_home, tmp_path / "farm", KINDS)


def ask(home, farm, request):
    job_id = queue.submit(damping_job.request_for(farm, farm.turbines[0], request))
    db.session.commit()
    work_until_done(home, farm.id, ["damping"])
    return get_job(job_id)


def test_a_failed_record_keeps_its_reason_and_the_others_finish(farm):
    turbine_id = farm.turbines[0].id
    side = modes.tracked_modes(turbine_id).query("label == 'ss1'")
    assert side["start_s"].tolist() == [FIRST_S + 600 * slot for slot in range(RECORDS) if slot != 2]
    assert side["frequency_hz"].median() == pytest.approx(0.3, rel=0.005)
    failed = modes.absences(turbine_id).query("label == ''")
    assert failed["start_s"].tolist() == [FIRST_S + 1200]
    assert "No accelerometer" in failed["reason"].iloc[0]
    assert modes.mode_shapes(turbine_id).empty
    assert due_in("modes", farm) == []

    db.session.execute(update(DayModesRow).values(format=99))
    with pytest.raises(InputError, match="newer Mudline"):
        modes.tracked_modes(turbine_id)


def test_describing_a_stiff_structure_has_its_records_identified_again(home, tmp_path, vibrate):
    time = START + pd.to_timedelta(np.arange(3000) / 5, unit="s")
    table = pd.DataFrame({"time": time, "ss": 0.1 * vibrate(1, 5, 600, [(0.85, 0.01, [1])])[0]})
    table.assign(moment=table["ss"] * 1000).to_parquet(tmp_path / "scada.parquet")
    channels = {
        "moment": {"quantity": "side_side_moment", "unit": "kNm", "elevation_m": 10},
        "ss": {"quantity": "side_side_acceleration", "unit": "m/s2"},
    }
    found = []
    for foundation in ({}, {"foundation": "pile"}):
        description = {
            "name": "Stiff",
            "turbine_types": {"short": STIFF_TYPE},
            "foundations": {"pile": STIFF_FOUNDATION},
            "layouts": {"scada": {"channels": channels}},
            "turbines": {"T1": {"type": "short", "files": [{"path": "*.parquet", "layout": "scada"}], **foundation}},
        }
        (tmp_path / "farm.yaml").write_text(yaml.safe_dump(description))
        farm = analyse(home, tmp_path, KINDS)
        found.append(modes.tracked_modes(farm.turbines[0].id)["frequency_hz"].tolist())
    assert found == [[], [pytest.approx(0.85, rel=0.01)]]


def test_the_damping_job_stores_one_answer_with_its_warning(either_home, farm):
    turbine, request = farm.turbines[0], DampingRequest("fa", FIRST_S, FIRST_S + 4 * 3600, ["rotor_speed"], 0.62)
    assert [ask(either_home, farm, request).error for _ in range(2)] == [None, None]
    assert [asked for asked, _ in list_damping(turbine.id)] == [request]
    result = get_damping(turbine.id, request.key)
    (mode,) = result.modes
    assert (mode.label, result.records, mode.history.damping.count(None)) == ("fa1", RECORDS - 1, 1)
    assert mode.limits["rotor_speed"].value * 30 / np.pi == pytest.approx(14, abs=0.7)

    assert (
        "no fast samples of pitch"
        in ask(either_home, farm, DampingRequest("fa", FIRST_S, FIRST_S + 600, ["pitch"], 1)).error
    )
    for bad, message in [
        (DampingRequest("fa", 0, 600, ["pitch"], 1), "no accelerations from 1970"),
        (DampingRequest("fa", FIRST_S, FIRST_S + 10**6, ["pitch"], 1), "24 hours"),
        (DampingRequest("fa", FIRST_S, FIRST_S + 600, [], 1), "operating variables"),
    ]:
        with pytest.raises(InputError, match=message):
            damping_job.request_for(farm, turbine, bad)


def test_a_leaders_stored_shapes_are_those_of_its_structure(analysed_home):
    from models.modal.clustering import mac
    from models.structure.model import plane_model
    from store.farms import find_farm
    from store.modes.tuning import tuned_structure

    with analysed_home.context():
        leader = find_farm(None).turbine("L1")
        shapes, structure = modes.mode_shapes(leader.id), tuned_structure(leader).structure
    for label in ("ss1", "ss2"):
        scores = []
        for _, rows in shapes[shapes["label"] == label].groupby("start_s"):
            levels = plane_model(structure, "ss", 1.2).displacement(rows["elevation_m"]).modal[:, int(label[2]) - 1]
            towards = np.cos(np.radians(rows["heading_deg"] - rows["nacelle_heading_deg"] - 90)).to_numpy()
            scores.append(mac(rows["shape"].to_numpy(), levels * towards))
        assert len(scores) >= 6
        assert np.median(scores) > 0.97
