"""From an empty install to a first DEL, by uploading alone, with a real browser and a real worker."""

import math

import numpy as np
import pandas as pd
import pytest
import yaml

from mudline.serving import running_jobs
from store.farms import find_farm, is_settled
from store.home.database import db
from store.loads.dels import record_dels
from store.setup.editing import create_farm
from tests.fixtures.homes import wait_until
from webapp.app import create_app

GAUGES = {"SG_N": 0, "SG_E": 90, "SG_S": 180, "SG_W": 270}


def write_files(folder):
    """The tower sways north and south at 0.25 Hz by 100 um/m, under a rotor that faces north."""
    seconds = np.arange(6000) / 10
    noise = np.random.default_rng(0).normal(size=(5, seconds.size))
    time = pd.Timestamp("2025-03-20 12:00") + pd.to_timedelta(seconds, unit="s")
    scada = {"Zeit": time.strftime("%d.%m.%Y %H:%M:%S,%f"), "Wind speed (m/s)": 9 + noise[4], "Gondel": 0.0}
    pd.DataFrame(scada).to_csv(folder / "scada März.csv", sep=";", decimal=",", index=False, encoding="utf-16")
    bending = 100 * np.cos(2 * np.pi * 0.25 * seconds)
    strains = {
        name: bending * math.cos(math.radians(heading)) + 0.01 * noise[n]
        for n, (name, heading) in enumerate(GAUGES.items())
    }
    pd.DataFrame({"time": time, **strains}).to_parquet(folder / "gauges.parquet")
    return [folder / "gauges.parquet", folder / "scada März.csv"]


def set_cell(user, column, field, value, choose=False):
    user.page.locator(f'.channels [row-id="{column}"] [col-id="{field}"]').click()
    if choose:
        option = user.page.get_by_role("option", name=value, exact=True)
        if not option.is_visible():
            user.page.locator(".channels .ag-cell .ag-picker-field-wrapper").click()
        option.click()
    else:
        user.page.keyboard.type(str(value))
        user.page.keyboard.press("Enter")


def fill(user, fields):
    for label, value in fields.items():
        user.page.get_by_role("textbox", name=label, exact=True).fill(value)


def drop(user, name, content):
    transfer = user.page.evaluate_handle(
        "([name, content]) => { const t = new DataTransfer(); t.items.add(new File([content], name)); return t; }",
        [name, content],
    )
    user.page.dispatch_event(".drop-zone", "drop", {"dataTransfer": transfer})


def test_an_ambiguous_file_is_settled_in_the_preview(home, visit):
    create_farm("Bank", "UTC", ["A01"], {})
    db.session.commit()
    user = visit(create_app(home), "/setup")
    drop(user, "history.csv", "Date,Wind speed\n01/02/2024 10:00,8.5\n01/02/2024 10:10,9\n")
    user.page.get_by_text("whether the day or the month comes first").wait_for()
    assert "from 02 Jan 2024, 10:00:00 UTC, every 600 s" in user.choose("Dates", "Month first").text()
    user.press("Save layout and import", "once the farm has a leader")
    user.page.get_by_role("checkbox", name="Import whenever the folder changes").check()
    user.press("Save schedule", "schedule was saved")
    editor = user.page.get_by_role("textbox", name="farm.yaml")
    editor.fill(editor.input_value() + "design_life_years: 30\n")
    user.press("Save the farm file", "farm file was saved")
    db.session.rollback()
    file = find_farm(None).file
    assert (file.layouts["statistics"].date_order, file.watch, file.design_life_years) == ("mdy", True, 30)


def test_from_an_empty_install_to_a_first_del_by_uploading_alone(home, visit, tmp_path):
    with running_jobs(home, processes=1):
        user = visit(create_app(home), "/")
        user.page.get_by_role("link", name="Set up a farm").click()
        fill(user, {"Name of the farm": "North <b>Bank</b>", "Turbines": "A01, A02"})
        user.press("Add the farm", "was added")

        with user.page.expect_file_chooser() as chooser:
            user.page.get_by_role("button", name="Drop files of A01").click()
        chooser.value.set_files(write_files(tmp_path))
        user.page.get_by_text("Preview of gauges.parquet").wait_for()
        assert "2 files have arrived" in user.text()
        user.press("Save layout and import", "needs elevation_m and heading_deg")
        for name, heading in GAUGES.items():
            set_cell(user, name, "elevation_m", 10)
            set_cell(user, name, "heading_deg", heading)
        assert user.serious_findings() == []
        user.press("Save layout and import", "Preview of scada März.csv")

        assert "from 20 Mar 2025, 12:00:00 UTC, at 10 Hz" in user.text()
        set_cell(user, "Gondel", "quantity", "nacelle_heading", choose=True)
        set_cell(user, "Gondel", "unit", "deg", choose=True)
        user.press("Save layout and import", "give the tube's diameter and wall at 10 m")
        fill(user, {"Location": "tower_base", "Outer diameter (m)": "6", "Wall (mm)": "30"})
        user.press("Save location", "tower_base was saved")

        exported = yaml.safe_load(user.download("Export farm.yaml"))
        assert exported["layouts"]["monitoring"]["channels"]["SG_E"]["heading_deg"] == 90
        wait_until(lambda: db.session.rollback() or is_settled(find_farm(None).id))

    inertia = math.pi / 64 * (6**4 - 5.94**4)
    moment_range = 210e9 * inertia / 2.97 * 200e-6
    dels = pd.concat(record_dels(find_farm(None).turbine("A01")))
    found = dels.query("location == 'tower_base' and direction == 'fa' and m == 4")
    assert found["del_knm"].item() == pytest.approx(moment_range / 1e3 * (150 / 600) ** 0.25, rel=2e-3)
    assert "1 ten-minute record from 20 Mar 2025" in user.follow("/data").text()
    assert "scada März.csv\tA01\tAccepted\t6,000" in user.text()
