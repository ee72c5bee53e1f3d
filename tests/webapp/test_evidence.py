"""From a headline to what made it, and figures that stay with their subject."""

import re
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader

from inputs.farm_file.farm import FarmFile
from inputs.farm_file.starting_points import STARTING_POINTS
from models.loads.metrics import del_errors
from mudline.demo.fast_records import write_fast_records
from reports import formats
from reports.cautions import cautions_of
from reports.files.life_csv import life_csv
from reports.files.selection import Selection
from reports.files.writing import write_reports
from reports.ranking import rank
from store.farms import find_farm, save_farm
from store.home.periods import ALWAYS, day_start_s
from store.life.queries import breakdown, location_lives
from store.life.sources import method_shares
from store.loads.dels import Choice, period_dels
from store.loads.load_models import active_version, families, validation_of
from store.modes.tuning import tuned_structure
from store.records.fingerprint import fingerprint_of
from tests.fixtures.homes import analyse
from tests.fixtures.known_farm import COUNTED, DESCRIPTION, FIRST_DAY, NAMES, del_mpa
from tests.fixtures.pages import grid_rows, text_of
from webapp.app import create_app
from webapp.pages.models import page as models
from webapp.pages.overview import page as overview
from webapp.pages.turbine import page as turbine_page
from webapp.view import View
from workers.inline import IMPORT_KINDS


def test_from_the_headline_to_the_samples_of_the_most_damaging_record(farm_home, simulated_operation, visit, tmp_path):
    farm = find_farm(None)
    life = rank(farm, ALWAYS, Choice(None, "fa", 4.0)).worst_lives[0]
    start = breakdown(farm.turbine(life.turbine), life.location).worst_records["start"][0]
    # The farm has ten sampled records in 45 days. The worst one's samples arrive now, as when fetched from an archive.
    row = simulated_operation.histories[life.turbine].index.get_loc(start)
    planned = next(turbine for turbine in simulated_operation.plan.turbines if turbine.name == life.turbine)
    folder = shutil.copytree(farm.folder, tmp_path / "farm")
    write_fast_records(folder, replace(simulated_operation, bursts=[range(row, row + 1)]), planned)
    wind = pd.read_csv(folder / life.turbine / f"scada_{start:%Y%m%d_%H%M}.csv")["WindSpeed"]
    analyse(farm_home, folder, IMPORT_KINDS)

    user = visit(create_app(farm_home))
    user.page.locator(".answer a").click()
    user.page.locator(".card", has_text="Most damaging records").get_by_role("link").first.click()
    user.click_link("See its samples")
    assert f"6,000 samples in 10 min from {formats.minute(start)}" in user.text(".answer")
    plot = user.page.locator(".js-plotly-plot")
    np.testing.assert_allclose(plot.evaluate("plot => plot.calcdata[0].map((point) => point.y)"), wind, rtol=1e-6)

    area = plot.locator(".nsewdrag").first.bounding_box()
    user.page.mouse.move(area["x"] + 0.25 * area["width"], area["y"] + 20)
    user.page.mouse.down()
    user.page.mouse.move(area["x"] + 0.35 * area["width"], area["y"] + 20, steps=3)
    user.page.mouse.up()
    user.page.locator(".answer", has_not_text="6,000").wait_for()
    assert int(user.text(".answer").split()[0]) == pytest.approx(600, abs=30)

    tab = user.page.get_by_role("link", name="Loads", exact=True)
    tab.press("Enter")
    user.page.get_by_text("Day by day").wait_for()
    assert tab.evaluate("link => link === document.activeElement")


def test_each_methods_share_of_the_damage(known_farm):
    measured, statistics = method_shares(known_farm.turbine(NAMES[0]).id, "base")
    assert (measured.records, statistics.records, statistics.versions) == (12, 40 * 144 - 12, (7,))
    assert measured.damage + statistics.damage == pytest.approx(1)
    dels = del_mpa(0)
    dels[COUNTED] = 0
    assert dels[(statistics.worst_start_s - day_start_s(FIRST_DAY)) // 600] == dels.max()


def test_the_models_page_leads_with_the_model_that_made_the_records(farm_home):
    farm = find_farm(None)
    version = active_version(farm.id, next(iter(families(farm))), "stats")
    text = text_of(models.layout(View.at("/models?location=mudline")))
    assert text.startswith(f"ModelsThe statistics model, version {version.version}, made >99% of the DELs")
    scores = validation_of(version).del_scores
    assert {one.location for one in scores} == {"tower_base", "mudline"}
    # The report's figure comes from the fit itself, over all slopes and without the lift to the mean damage.
    assert del_errors(scores)[0] == pytest.approx(version.report.fits[0].del_error, rel=0.3)
    fore_aft = [one for one in scores if (one.location, one.direction) == ("mudline", "fa")]
    assert f"Fore-aft, all{len(fore_aft)}{formats.percent(del_errors(fore_aft)[0])}" in text


def test_the_overview_tells_unknown_health_and_an_empty_period_for_what_they_are(known_farm):
    row = grid_rows(overview.layout(View.at("/")))[-1]
    assert (row["alerts"]["text"], row["alerts"]["tone"]) == ("Cannot tell", "warning")
    assert "No record has a DEL since 1 Jan 2030" in text_of(
        overview.layout(View.at("/?from=2030-01-01&location=no_size"))
    )


def test_a_reference_turbine_is_marked_in_every_result_until_it_is_replaced(known_home):
    lent = STARTING_POINTS["nrel-5mw"].turbine_type | {"starting_point": "nrel-5mw"}
    own = lent | {"top_mass": {"mass_kg": 4e5}, "tower": [lent["tower"][0] | {"thickness_mm": 30}]}
    for kind, marked in ((lent, True), (own, False)):
        farm = save_farm(FarmFile(**DESCRIPTION | {"turbine_types": {"plain": kind}}), known_home.folder)
        codes = [caution.code for caution in cautions_of(rank(farm, ALWAYS, Choice(None, "fa", 4.0)))]
        page = text_of(turbine_page.layout(View.at("/turbine?tab=loads")))
        in_csv = b"reference_turbine" in life_csv(farm, location_lives(farm), False)
        assert ("reference_turbine" in codes, "NREL 5 MW reference" in page, in_csv) == (marked,) * 3


def test_the_fingerprint_follows_the_settings_and_the_data_but_not_the_home(farm_home, analysed_home):
    farm = find_farm(None)
    found = fingerprint_of(farm)
    with analysed_home.context():
        assert fingerprint_of(find_farm(None)) == found
    older = fingerprint_of(replace(farm, file=farm.file.model_copy(update={"design_life_years": 20})))
    fewer = fingerprint_of(replace(farm, turbines=farm.turbines[:2]))
    assert (older.data, fewer.settings) == (found.data, found.settings)
    assert len({found.whole, older.whole, fewer.whole}) == 3


def test_the_pdf_can_be_signed_and_prints_no_code_names(farm_home, tmp_path):
    farm = find_farm(None)
    (path,) = write_reports(Selection(farm, farm.turbines), tmp_path, ["pdf"])
    pages = [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]
    text = " ".join(pages)
    assert all(fingerprint_of(farm).whole in page for page in pages)
    assert f"F2 {tuned_structure(farm.turbine('F2')).soil.value:.2f} (" in text
    for words in ("Prepared by", "Checked by", "Sources of the damage", "Statistics model Mudline fore-aft"):
        assert words in text
    assert not re.findall(r"\b(stats|gp|gplfm|tower_base)\b", text)


def test_the_structure_tab_states_the_accuracy_of_the_dels_that_it_shows(farm_home):
    text = text_of(turbine_page.layout(View.at("/turbine?turbine=L1&tab=structure")))
    dels = period_dels([find_farm(None).turbine("L1")], choice=Choice(None, "fa", 4.0))
    assert f"to {formats.change((dels['del_high_knm'] / dels['del_knm']).max() - 1)}: models made >99%" in text
