"""A change of the structure, dated in farm.yaml or accepted from an alert, through tuning and loads to the life."""

import shutil
from datetime import UTC, date, datetime

import numpy as np
import pytest
from pydantic import ValidationError

from inputs.farm_file.farm import FarmFile
from models.fatigue.equivalent_load import record_dels
from mudline.demo.fast_records import write_fast_records
from mudline.demo.operation import Operation
from mudline.demo.scour import SCOUR_M
from mudline.demo.statistics import write_statistics
from reports.life_cautions import caution_text
from store.farms import find_farm, save_farm
from store.health import alerts
from store.home.database import db
from store.life.queries import location_lives
from store.loads.dels import Choice, daily_dels
from store.modes.periods import structure_periods
from store.modes.tuning import present_structure, tuned_structure
from tests.fixtures.homes import analyse
from tests.fixtures.known_farm import DESCRIPTION, describe_farm, run_requests
from workers.pipeline import due_in

CHANGED = date(2024, 2, 8)


def raise_alert(turbine, day, **columns):
    times = ("started_at", "detected_at", "measured_from", "measured_to")
    fixed = {"cause": "structure", "groups": ["frequency"], "size": -1.5, "size_std": 0.1, "unit": "%"}
    fixed |= dict.fromkeys(times, datetime(day.year, day.month, day.day, 9, tzinfo=UTC))
    return alerts.add_alert(fixed | {"turbine_id": turbine.id, "sentence": "", "evidence": []} | columns)


def with_changes(farm, name, changes):
    described = farm.file.model_dump(by_alias=True, exclude_unset=True)
    described["turbines"][name]["changes"] = changes
    return save_farm(FarmFile.model_validate(described), farm.folder)


def update(home, farm):
    """The stages that a follower's change reaches. Returns the titles of the jobs that were due."""
    db.session.commit()
    stages = ("tuning", "loads gp", "loads stats", "damage", "life")
    jobs = [job for stage in stages for job in run_requests(home, due_in(stage, farm))]
    assert [job.error for job in jobs if job.status != "succeeded"] == []
    return [job.title for job in jobs]


class ScouredOperation(Operation):
    """F2 has the whole of the simulator's scour from the day of the change."""

    def scour_shares(self, turbine):
        return (self.histories[turbine.name].index.date >= CHANGED) * float(turbine.name == "F2")


def true_growth(plain, scoured, turbine):
    """Of the fore-aft DEL at the mudline, over records spread through the scoured days."""
    rows = np.flatnonzero(scoured.scour_shares(turbine))[::48]
    depth_m = turbine.foundation["water_depth_m"]
    before, after = (
        sum(record_dels(operation.simulation(turbine, row).moments(-depth_m)[0], [4.0])[0] ** 4 for row in rows)
        for operation in (plain, scoured)
    )
    return (after / before) ** 0.25


@pytest.mark.slow
def test_accepting_scour_redoes_the_later_loads_and_shortens_the_life_until_it_is_undone(
    farm_home, simulated_operation, tmp_path
):
    farm, choice = find_farm(None), Choice("mudline", "fa", 4)
    unscoured = location_lives(farm, farm.turbine("F2"))[1]
    unscoured_dels = daily_dels([farm.turbine("F2")], choice=choice)
    folder = shutil.copytree(farm.folder, tmp_path / "farm")
    scoured, planned = ScouredOperation(**vars(simulated_operation)), simulated_operation.plan.turbines[2]
    write_fast_records(folder, scoured, planned)
    write_statistics(folder, scoured, planned)
    farm = analyse(farm_home, folder)
    turbine = farm.turbine("F2")
    before, unaccepted_dels = location_lives(farm, turbine)[1], daily_dels([turbine], choice=choice)["del_knm"]
    alert_id = raise_alert(turbine, CHANGED, scour_m=SCOUR_M)
    assert update(farm_home, farm) == []

    alerts.accept(alert_id, "engineer")
    assert not [title for title in update(farm_home, farm) if "loads" in title and "F2" not in title]
    assert (tuned_structure(turbine).structure.scour_m, present_structure(turbine).structure.scour_m) == (0, SCOUR_M)
    dels, since = daily_dels([turbine], choice=choice)["del_knm"], unscoured_dels["day"] >= CHANGED
    np.testing.assert_allclose(dels[~since], unaccepted_dels[~since], rtol=0.003)
    growth = ((dels[since] ** 4).sum() / (unscoured_dels["del_knm"][since] ** 4).sum()) ** 0.25
    truth = true_growth(simulated_operation, scoured, planned)
    assert truth > 1.05
    assert growth == pytest.approx(truth, abs=0.01)
    life = location_lives(farm, turbine)[1]
    (caution,) = life.cautions
    assert caution.values["load_factor"] == pytest.approx(truth, abs=0.015)
    assert life.remaining_years.value < 0.8 * unscoured.remaining_years.value
    assert caution.values["years_without"] == pytest.approx(unscoured.remaining_years.value, rel=0.03)
    assert f"8 Feb 2024 (accepted alert {alert_id}): 2.0 m more scour" in caution_text(caution)
    assert "shortens its remaining life" in caution_text(caution)

    alerts.reopen(alert_id, "engineer")
    update(farm_home, farm)
    undone = location_lives(farm, turbine)[1]
    assert undone.remaining_years.value == pytest.approx(before.remaining_years.value, rel=0.01)
    assert not undone.cautions


def test_dated_changes_and_accepted_alerts_make_one_list_of_periods(farm_home):
    surveys = [{"date": "2025-03-01", "scour_m": 1.5}, {"date": "2026-06-01", "scour_m": 0, "note": "Rock placed"}]
    turbine = with_changes(find_farm(None), "F1", surveys).turbine("F1")
    for day, columns in (
        (date(2025, 3, 12), {"scour_m": 2.2}),  # the survey's own change
        (date(2025, 9, 1), {"scour_m": 1.0}),
        (date(2025, 11, 1), {"cause": "sensor"}),
        (date(2026, 1, 1), {"size": -2.0}),
    ):
        alerts.accept(raise_alert(turbine, day, **columns), "engineer")
    periods = structure_periods(turbine)
    assert [(str(one.first), one.scour_m, round(one.frequency_shift, 3)) for one in periods] == [
        ("None", 0, 0),
        ("2025-03-01", 1.5, 0),
        ("2025-09-01", 2.5, 0),
        ("2026-01-01", 2.5, -0.02),
        ("2026-06-01", 0, -0.02),
    ]
    assert [str(one.last) for one in periods[::4]] == ["2025-02-28", "None"]
    with pytest.raises(ValidationError, match="over half of the pile"):
        with_changes(find_farm(None), "F1", [{"date": "2025-03-01", "scour_m": 20}])


def test_without_geometry_a_change_can_be_dated_but_not_as_scour(known_home):
    def dated(**change):
        turbines = {name: {"type": "plain", "changes": [{"date": "2024-01-21", **change}]} for name in names}
        return describe_farm(known_home, turbines=turbines)

    names = DESCRIPTION["turbines"]
    with pytest.raises(ValidationError, match="scour_m needs a monopile"):
        dated(scour_m=1)
    farm = dated(note="Grout repaired.")
    run_requests(known_home, due_in("life", farm))
    (caution,) = location_lives(farm, farm.turbines[2])[0].cautions
    assert caution_text(caution).startswith("Its structure changed on 21 Jan 2024 (farm.yaml): Grout repaired. Loads")
