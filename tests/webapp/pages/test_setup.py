"""From an empty install to DELs at the mudline, with uploads, forms and pastes, in a real browser."""

import math
import shutil

import numpy as np
import pandas as pd
import pytest
import yaml
from playwright.sync_api import expect

from inputs.farm_file.starting_points import borrowed_parts
from mudline.serving import running_jobs
from store.farms import find_farm, is_settled
from store.home.database import db
from store.loads.dels import Choice, record_dels
from store.setup.editing import create_farm, farm_file_text, replace_farm_file
from tests.fixtures.browser import PATIENCE_MS
from tests.fixtures.historians import long_form, on_change, stamps
from tests.fixtures.homes import analyse, opened, wait_until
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


def box(user, label):
    return user.page.get_by_label(label, exact=True).and_(user.page.locator("input, textarea"))


def fill(user, fields):
    for label, value in fields.items():
        box(user, label).fill(str(value))


def paste(user, sheet, cell, *rows):
    """As a spreadsheet puts it on the clipboard."""
    text = "".join("\t".join(map(str, row)) + "\r\n" for row in rows)
    user.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    user.page.evaluate("text => navigator.clipboard.writeText(text)", text)
    user.page.get_by_role("group", name=sheet, exact=True).get_by_label(cell, exact=True).press("Control+v")


def step(user, title):
    user.page.get_by_role("navigation", name="Steps").get_by_role("link", name=title).click()
    user.page.locator("[aria-current=page]", has_text=title).wait_for()
    return user.settle()


def upload(user, turbine, files):
    with user.page.expect_file_chooser() as chooser:
        user.page.get_by_role("button", name=f"Drop files of {turbine}").click()
    chooser.value.set_files(files)
    user.page.get_by_text(f"{len(files)} files have arrived").wait_for()
    user.settle()


def saved_farm():
    db.session.rollback()
    return find_farm(None)


def drop(user, name, content):
    transfer = user.page.evaluate_handle(
        "([name, content]) => { const t = new DataTransfer(); t.items.add(new File([content], name)); return t; }",
        [name, content],
    )
    user.page.dispatch_event(".drop-zone", "drop", {"dataTransfer": transfer})


def test_an_ambiguous_file_is_settled_in_the_preview(home, visit):
    create_farm("Bank", "UTC", ["A01"])
    db.session.commit()
    user = visit(create_app(home), "/setup")
    drop(user, "history.csv", "Date,Wind speed\n01/02/2024 10:00,8.5\n01/02/2024 10:10,9\n")
    user.page.get_by_text("whether the day or the month comes first").wait_for()
    assert "from 02 Jan 2024, 10:00:00 UTC, every 600 s" in user.choose("Dates", "Month first").text()
    user.press("Save layout and import", "once the farm has a leader")
    user.page.get_by_role("checkbox", name="Import whenever the folder changes").check()
    user.press("Save schedule", "schedule was saved")
    editor = box(step(user, "farm.yaml"), "farm.yaml")
    editor.fill(editor.input_value() + "design_life_years: 30\n")
    user.press("Save the farm file", "farm file was saved")
    db.session.rollback()
    file = find_farm(None).file
    assert (file.layouts["statistics"].date_order, file.watch, file.design_life_years) == ("mdy", True, 30)


def test_a_historians_export_is_noticed_in_the_preview(home, visit):
    create_farm("Bank", "UTC", ["A01"])
    db.session.commit()
    wind = on_change(9 + np.random.default_rng(0).normal(0, 0.1, 600).cumsum(), 0.1)
    frame = pd.DataFrame({"time": stamps(range(600)), "WindSpeed": wind, "RPM": on_change(wind + 2)})
    user = visit(create_app(home), "/setup")
    drop(user, "export.csv", long_form(frame, "A01.").assign(Quality=192).to_csv(index=False))
    user.page.get_by_text("logged on change, so each value holds").wait_for()
    assert "Check the quantity of 'RPM'" in user.text()
    user.press("Save layout and import", "once the farm has a leader")
    layout = saved_farm().file.layouts["scada"]
    assert (layout.tag_column, layout.quality_column, layout.held_channels) == ("Tag", "Quality", ["WindSpeed", "RPM"])


def test_from_an_empty_install_to_a_first_del_by_uploading_alone(home, visit, tmp_path):
    with running_jobs(home, processes=1):
        user = visit(create_app(home), "/")
        user.page.get_by_role("link", name="Set up a farm").click()
        fill(user, {"Name of the farm": "North <b>Bank</b>", "Turbines": "A01, A02"})
        user.press("Add the farm", "was added")

        upload(user, "A01", write_files(tmp_path))
        user.press("Save layout and import", "needs “Elevation” and “Heading”")
        box(user, "Elevation (m), SG_N").click()
        box(user, "Elevation (m), SG_W").click(modifiers=["Shift"])
        user.page.keyboard.type("10")
        paste(user, "Channels", "Heading (°), SG_N", *([heading] for heading in GAUGES.values()))
        expect(user.page.locator(".fault")).to_have_count(0, timeout=PATIENCE_MS)
        assert user.serious_findings() == []
        user.press("Save layout and import", "Preview of scada März.csv")

        assert "from 20 Mar 2025, 12:00:00 UTC, at 10 Hz" in user.text()
        fill(user, {"Quantity, Gondel": "Nacelle heading", "Unit, Gondel": "deg"})
        user.press("Save layout and import", "Add files for A02")
        assert "Give the tube's diameter and wall at 10 m" in step(user, "Welds").text(".answer")
        fill(user, {"Location, row 1": "tower_base", "Elevation (m), tower_base": 10})
        fill(user, {"Diameter (m), tower_base": 6, "Wall (mm), tower_base": 30})
        user.press("Save locations", "was saved")

        exported = yaml.safe_load(step(user, "farm.yaml").download("Export farm.yaml"))
        assert exported["layouts"]["monitoring"]["channels"]["SG_E"]["heading_deg"] == 90
        wait_until(lambda: db.session.rollback() or is_settled(find_farm(None).id))

    inertia = math.pi / 64 * (6**4 - 5.94**4)
    moment_range = 210e9 * inertia / 2.97 * 200e-6
    dels = pd.concat(record_dels(find_farm(None).turbine("A01")))
    found = dels.query("location == 'tower_base' and direction == 'fa' and m == 4")
    assert found["del_knm"].item() == pytest.approx(moment_range / 1e3 * (150 / 600) ** 0.25, rel=2e-3)
    assert "1 ten-minute record from 20 Mar 2025" in user.follow("/data").text()
    assert "scada März.csv\tA01\tAccepted\t6,000" in user.text()


def test_unsaved_work_and_comments_outlast_other_saves_and_a_reload(home, visit):
    farm = create_farm("Bank", "UTC", ["A01"])
    replace_farm_file(farm, "# Checked against drawing 7\n" + farm_file_text(farm))
    db.session.commit()
    user = visit(create_app(home), "/setup?step=text")
    box(user, "farm.yaml").fill(box(user, "farm.yaml").input_value() + "slopes: [10]  # for the blades\n")
    fill(step(user, "Welds"), {"Location, row 1": "flange"})
    paste(step(user, "Site"), "Turbines", "Turbine, row 1", ["A02", "54,1", 6.5], ["A01", 540, 6.4])
    user.press("Save site", "Latitude (°): This must be at most 90")
    assert box(user, "Latitude (°), A01").get_attribute("aria-invalid") == "true"
    fill(user, {"Latitude (°), A01": 54})
    user.press("Save site", "The site was saved")
    assert user.page.locator(".fault").count() == 0

    assert box(user.open("/setup?step=welds"), "Location, row 1").input_value() == "flange"
    step(user, "farm.yaml").press("Save the farm file", "farm file was saved")
    farm = saved_farm()
    assert (10 in farm.file.slopes, [one.entry.latitude for one in farm.turbines]) == (True, [54, 54.1])
    assert "# Checked against drawing 7" in (text := farm_file_text(farm))
    assert "# for the blades" in text
    assert box(user, "farm.yaml").input_value() == text


def test_a_reference_turbine_is_drawn_and_a_wrong_unit_shows_before_it_is_saved(home, visit):
    create_farm("Bank", "UTC", ["A01"])
    db.session.commit()
    user = visit(create_app(home), "/setup?step=type")
    user.press("Start from the IEA 15 MW reference turbine", "First natural frequency: ")
    shown_hz = float(user.text("#form-picture .banner").split()[3])
    assert shown_hz == pytest.approx(0.17, rel=0.05)  # as published, clamped at the mudline
    fill(user, {"Rotor and nacelle mass (kg)": 946.5, "Fore-aft inertia (kg m²)": ""})
    user.page.get_by_text("so check the units").wait_for()
    fill(user, {"Rotor and nacelle mass (kg)": "990 000"})
    step(user, "Tower and foundation").press("Save structure", "was saved")
    assert user.serious_findings() == []
    turbine = saved_farm().turbine("A01")
    assert borrowed_parts(turbine.type, turbine.foundation) == ["tower", "pile"]


def mudline_dels(farm):
    found = [record_dels(farm.turbine(name), choice=Choice("mudline", None, 4)) for name in ("A01", "A02")]
    return pd.concat([part for parts in found for part in parts], ignore_index=True)


def test_the_benchmark_set_up_with_forms_alone_gives_the_dels_of_its_own_farm_file(home, visit, shared_data, tmp_path):
    source, given = shared_data / "monopile-benchmark" / "farm", tmp_path / "given"
    files = {"A01": [*sorted(source.glob("A01/scada*"))[:7], *sorted(source.glob("A01/shm*"))[:7]]}
    files["A02"] = sorted(source.glob("A02/scada*"))[:2]
    for name, paths in files.items():
        (given / name).mkdir(parents=True)
        for path in paths:
            shutil.copy(path, given / name)
    (given / "farm.yaml").write_text((source / "farm.yaml").read_text().partition("  A03:")[0])

    user = visit(create_app(home), "/setup")
    fill(user, {"Name of the farm": "By hand", "Turbines": "A01, A02"})
    upload(user.press("Add the farm", "was added"), "A01", files["A01"])
    user.press("Save layout and import", "Preview of shm_")
    box(user, "Unit, ACC_TP_X").click()
    box(user, "Unit, ACC_TP_Y").click()
    places = {"TP": (10, 315), "LOW": (35.22, 31), "MID": (58.5, 31), "TOP": (87.6, 31)}
    sensors = [[f"ACC_{at}_{xy}", z, (to + 90 * (xy == "Y")) % 360] for at, (z, to) in places.items() for xy in "XY"]
    sensors += [[f"SG_{n + 1}", 10, 20 + 90 * n] for n in range(4)]
    paste(user, "Channels", "Column, row 1", ["Column", "Elevation", "Heading"], *reversed(sensors))
    user.press("Save layout and import", "The file states no unit")
    assert box(user, "Unit, ACC_TP_X").input_value() == ""
    box(user, "Unit, ACC_TP_X").click()
    box(user, "Unit, ACC_TOP_Y").click(modifiers=["Shift"])
    user.page.keyboard.type("g")
    user.press("Save layout and import", "Add files for A02")
    upload(user.choose("For turbine", "A02"), "A02", files["A02"])

    step(user, "Turbine type")
    fill(user, {"Rated power (kW)": 5000, "Rated rotor speed (rpm)": 12.1, "Rated wind speed (m/s)": 11.4})
    fill(user, {"Rotor diameter (m)": 126, "Hub elevation (m)": 90, "Rotor and nacelle mass (kg)": 350000})
    fill(user, {"Centre of mass (m)": 89.57, "Fore-aft inertia (kg m²)": "23e6", "Side-side inertia (kg m²)": "1e6"})
    fill(step(user, "Tower and foundation"), {"Water depth (m)": 20})
    paste(user, "Tower", "From (m), row 1", [10, 87.6, 6, 3.87, 27, 19, 8500])
    paste(user, "Pile and transition piece", "From (m), row 1", ["From", "To", "Diameter", "Wall"], [-56, 10, 6, 60])
    paste(user, "Added masses", "Elevation (m), row 1", [10, 200000, "8,000,000"])
    paste(step(user, "Soil"), "Soil", "Depth (m), row 1", [0, 0], [36, "2.52E+08"])
    user.press("Save structure", "was saved")
    welds = [["tower_mid", 58.5], ["tower_base", 10], ["mudline", "", 0], *([f"pile_{z}m", "", z] for z in (4, 8, 20))]
    paste(step(user, "Welds"), "Locations", "Location, row 1", *welds)
    user.press("Save locations", "was saved")
    paste(step(user, "Site"), "Turbines", "Turbine, row 1", ["A01", 54, 6.5], ["A02", 54.008, 6.5])
    user.press("Save site", "was saved").leave()

    by_hand = mudline_dels(analyse(home, saved_farm().folder))
    with opened(tmp_path / "other") as other, other.context():
        expected = mudline_dels(analyse(other, given))
    assert set(zip(expected["turbine"], expected["method"], strict=True)) == {("A01", "gplfm"), ("A02", "gp")}
    pd.testing.assert_frame_equal(by_hand, expected, rtol=1e-5)
