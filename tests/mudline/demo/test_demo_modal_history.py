import pandas as pd
import pytest
import yaml

from mudline.demo.designs import TURBINE_TYPE, monopile, turbine_on
from mudline.demo.modal_history import FAILED_GAIN, write_first_frequencies, write_modal_history
from mudline.demo.scour import SCOUR_M
from store.health.alerts import open_alerts
from store.health.baselines import farm_health
from tests.fixtures.homes import analyse

pytestmark = pytest.mark.slow


def test_the_detector_finds_the_scour_and_the_failing_sensor_and_tells_them_apart(home, tmp_path, healthy_history):
    history = healthy_history.rows(slice(0, 170 * 24, 2))
    time = pd.to_datetime(history.time_s, unit="s", origin="2024-01-01", utc=True)
    conditions, names = pd.DataFrame(history.inputs, time, history.input_names), ("Scours", "Fails")
    layout, paths = write_modal_history(
        tmp_path, dict.fromkeys(names, conditions), dict.fromkeys(names, turbine_on(monopile(24)))
    )
    # The side-side modes are enough, and take half the time.
    layout["channels"] = {name: each for name, each in layout["channels"].items() if name.startswith("ss")}
    # One row ten minutes after another shows that these are ten-minute statistics, thinned, and not two-hourly ones.
    following = conditions[:1].shift(freq="10min")
    pd.concat([conditions, following]).sort_index().rename_axis("time").reset_index().to_parquet(
        tmp_path / "scada.parquet"
    )
    units = zip(history.input_names, ("m/s", "W", "degC", "deg"), strict=True)
    scada = {"kind": "statistics", "channels": {name: {"quantity": name, "unit": unit} for name, unit in units}}
    files = {
        name: [{"path": paths[name], "layout": "modes"}, {"path": "scada.parquet", "layout": "scada"}] for name in names
    }
    first, sound = write_first_frequencies(tmp_path, {"Sound": conditions}, {"Sound": turbine_on(monopile(24))})
    files["Sound"] = [{"path": sound["Sound"], "layout": "first"}, files["Fails"][1]]
    farm = {
        "name": "Two turbines",
        "turbine_types": {"generic": TURBINE_TYPE},
        "foundations": {"pile": monopile(24)},
        "layouts": {"modes": layout, "first": first, "scada": scada},
        "turbines": {name: {"type": "generic", "foundation": "pile", "files": files[name]} for name in files},
    }
    (tmp_path / "farm.yaml").write_text(yaml.safe_dump(farm))

    analysed = analyse(home, tmp_path)
    found = open_alerts(analysed.id)
    assert ("Sound" in found, farm_health(analysed)["Sound"].result.status) == (False, "normal")
    (scour,), (fault,) = found["Scours"], found["Fails"]
    assert (scour.cause, fault.cause) == ("structure", "sensor")
    assert scour.scour_m == pytest.approx(SCOUR_M, rel=0.15)
    percent = int(fault.sentence.partition("The sensor at 72 m facing 120° reads ")[2].partition("% low")[0])
    assert percent == pytest.approx(100 * (1 - FAILED_GAIN), abs=2)
