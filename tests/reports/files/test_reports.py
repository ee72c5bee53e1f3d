import io
import re
from datetime import UTC, date, datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner
from pypdf import PdfReader

from models.checks.findings import Action, Finding
from models.checks.sensor_map import SensorMap
from models.errors import InputError
from models.signals.record import SensorKey
from mudline.cli import mudline
from reports.files import workbook
from reports.files.selection import Selection
from reports.files.writing import write_reports
from reports.formats import METHOD_NAMES
from reports.life_wording import share_range_text, share_text, years_text
from store.admin.reports import get_report
from store.farms import find_farm
from store.home.database import db
from store.home.periods import Period
from store.home.tables.health import AlertRow
from store.life.queries import location_lives, worst_of
from store.loads.dels import Choice
from store.loads.load_models import active_version, families, validation_of
from store.records.checks import replace_findings
from tests.fixtures.known_farm import NAMES, NM_PER_MPA, assess, del_mpa, describe_farm, run_requests
from webapp.app import create_app
from workers.admin import report as report_job

TWO_DAYS = Period(date(2024, 1, 2), date(2024, 1, 3))


def pdf_text(content):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages).split())


def sheets(content):
    return pd.read_excel(io.BytesIO(content), sheet_name=None, engine="openpyxl")


def test_page_csv_workbook_and_pdf_agree_and_names_stay_text(known_home, known_farm, visit):
    user = visit(create_app(known_home), "/reports?from=2024-01-02&to=2024-01-03&location=base&direction=fa&m=4")
    csv = pd.read_csv(io.BytesIO(user.download("Download CSV")))
    files = {}
    for format, button, link in (("xlsx", "Make workbook", "Excel workbook"), ("pdf", "Make PDF", "PDF")):
        user.page.get_by_role("button", name=button).click()
        user.page.get_by_role("link", name=f"Report, {link}").wait_for()
        selection = Selection(known_farm, known_farm.turbines, TWO_DAYS, Choice("base", "fa", 4.0))
        run_requests(known_home, [report_job.request(selection, format)])  # joins the job that the click asked for
        user.page.get_by_role("link", name=link, exact=True).wait_for()
        files[format] = user.download(link)
    page, pdf, book = user.settle().text(), pdf_text(files["pdf"]), sheets(files["xlsx"])
    assert "Being made" not in page
    assert "worst location" not in pdf  # only one was looked at
    assert user.serious_findings() == []

    assert list(csv["turbine"].unique()) == ["'=1+1", *NAMES[1:]]
    np.testing.assert_allclose(book["Records"]["DEL (kNm)"], csv["del_knm"], rtol=1e-6)
    ranking = book["Ranking"].set_index("Turbine")
    assert list(ranking.index) == list(worst_of(location_lives(known_farm)))
    for number, name in enumerate(NAMES):
        by_hand = np.mean(del_mpa(number)[144:432] ** 4) ** 0.25 * NM_PER_MPA / 1e3
        in_csv = csv.loc[csv["turbine"].str.lstrip("'") == name, "del_knm"]
        assert len(in_csv) == 288
        assert np.mean(in_csv**4) ** 0.25 == pytest.approx(by_hand, rel=1e-6)
        assert book["DELs"].set_index("Turbine").loc[name, "DEL (kNm)"] == pytest.approx(by_hand, rel=1e-6)
        assert ranking.loc[name, "DEL (kNm)"] == pytest.approx(by_hand, rel=1e-6)
        for text in (page, pdf):
            assert name in text
            assert f"{by_hand:,.0f}" in text

    overview = user.follow("/").text()
    for name, life in worst_of(location_lives(known_farm)).items():
        in_book = ranking.loc[name, ["Life used", "Years left"]].tolist()
        assert in_book == pytest.approx([life.used.value, life.remaining_years.value])
        years = f"{years_text(life.remaining_years.value)} years"
        assert (
            f"{share_text(life.used.value)} of its fatigue life ({share_range_text(life.used)}) and has {years}" in pdf
        )
        assert share_range_text(life.used) in overview
        assert years in overview
    cells = (cell for sheet in openpyxl.load_workbook(io.BytesIO(files["xlsx"])) for row in sheet for cell in row)
    assert not [cell.value for cell in cells if cell.data_type == "f"]

    delete = user.follow("/reports").page.get_by_role("button", name="Delete")
    delete.first.click()  # Playwright answers the question with no
    user.settle()
    assert delete.count() == 2
    user.page.once("dialog", lambda question: question.accept())
    delete.first.click()
    user.page.get_by_role("link", name="PDF", exact=True).wait_for(state="detached")


def test_a_stored_csv_equals_the_download(known_home, known_farm):
    selection = Selection(known_farm, known_farm.turbines[1:2], TWO_DAYS)
    (job,) = run_requests(known_home, [report_job.request(selection, "csv")])
    client = create_app(known_home).test_client()
    stored = client.get(f"/download/reports/{job.result['report_id']}")
    direct = client.get(
        "/download/del.csv", query_string={"turbine": NAMES[1], "from": "2024-01-02", "to": "2024-01-03"}
    )
    assert stored.data == direct.data
    assert len(stored.data) == get_report(job.result["report_id"]).size_bytes
    assert stored.text.splitlines()[1].startswith('"<b>x</b>","2024-01-02T00:00:00Z","base","fa","stats",3,600,')
    assert client.get("/download/reports/99").status_code == 404


@pytest.mark.parametrize("query", ["turbine=A9", "m=7", "m=x", "from=soon", "location=top", "direction=up", "farm=9"])
def test_a_download_never_falls_back_to_another_selection(known_home, query):
    assert create_app(known_home).test_client().get(f"/download/del.csv?{query}").status_code == 400


def test_a_report_with_no_life_says_why_and_ranks_by_del(known_home, tmp_path):
    farm = describe_farm(known_home, commissioned=None, simulated=True)
    assess(known_home, farm)
    csv, book, pdf, *_ = write_reports(Selection(farm, farm.turbines, TWO_DAYS), tmp_path)
    text = pdf_text(pdf.read_bytes())
    assert f"the highest fore-aft DELs, of {NAMES[2]} and {NAMES[1]}, are too close to tell apart" in text
    assert all(words in text for words in ("Add 'commissioned'", "simulated", "half cycles"))
    assert "years left" not in text
    assert sheets(book.read_bytes())["Ranking"]["Life used"].isna().all()
    assert pd.read_csv(csv)["turbine"][0] == "=1+1"


def test_a_long_selection_gives_the_workbook_days_instead_of_records(known_farm, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 1000)
    (path,) = write_reports(Selection(known_farm, known_farm.turbines[:1]), tmp_path, ["xlsx"])
    book = sheets(path.read_bytes())
    assert "Records" not in book
    assert len(book["DELs by day"]) == 40 * 12


def test_alerts_that_reach_into_the_period_are_reported(known_farm, tmp_path):
    for day, sentence in ((3, "The first frequency fell."), (4, "This came later.")):
        at = datetime(2024, 1, day, 12, tzinfo=UTC)
        times = dict.fromkeys(("started_at", "detected_at", "measured_from", "measured_to"), at)
        finding = {"cause": "structure", "groups": [], "size": -1, "size_std": 0.1, "unit": "%", "evidence": []}
        db.session.add(
            AlertRow(turbine_id=known_farm.turbines[0].id, state="open", sentence=sentence, **times, **finding)
        )
    (path,) = write_reports(Selection(known_farm, known_farm.turbines, TWO_DAYS), tmp_path, ["pdf"])
    text = pdf_text(path.read_bytes())
    assert "Open alert: The first frequency fell." in text
    assert "Structural change 3 Jan 2024" in text
    assert "came later" not in text


def test_an_unknown_format_is_refused(known_farm):
    with pytest.raises(InputError, match="csv, xlsx, pdf"):
        report_job.request(Selection(known_farm, known_farm.turbines), "docx")


def run_command(home, out, *arguments):
    return CliRunner().invoke(mudline, ["report", "--home", str(home.folder), "--out", str(out), *arguments])


def test_the_command_writes_the_selection(known_home, tmp_path):
    result = run_command(known_home, tmp_path / "out", "--turbine", NAMES[2], "--to", "2024-01-01", "-m", "5")
    assert result.exit_code == 0, result.output
    assert len(pd.read_csv(tmp_path / "out" / "del.csv")) == 144 * 4
    text = pdf_text((tmp_path / "out" / "report.pdf").read_bytes())
    assert NAMES[2] in text
    assert NAMES[1] not in text


@pytest.mark.parametrize(
    ("arguments", "mend"),
    [
        (["--location", "bse"], "Did you mean 'base'"),
        (["--from", "2030-01-01"], "no DELs for this selection"),
        (["--from", "2024-02-01", "--to", "2024-01-01"], "Swap"),
    ],
)
def test_the_command_refuses_a_wrong_selection_and_writes_nothing(known_home, tmp_path, arguments, mend):
    result = run_command(known_home, tmp_path / "out", *arguments)
    assert result.exit_code == 2
    assert mend in result.stderr
    assert not (tmp_path / "out").exists()


def test_a_report_of_the_real_pipeline_names_its_models_and_their_errors(analysed_home, tmp_path):
    with analysed_home.context():
        farm = find_farm(None)
        (path,) = write_reports(Selection(farm, farm.turbines), tmp_path, ["pdf"])
        versions = [active_version(farm.id, next(iter(families(farm))), method) for method in ("gp", "stats")]
        scores = [score for score in validation_of(versions[0]).scores if score.location == "mudline"]
    text = pdf_text(path.read_bytes())
    assert all(f"{version.version} {METHOD_NAMES[version.method]} {version.family}" in text for version in versions)
    errors = [abs(score.del_ratio - 1) for score in scores if score.direction == "fa"]
    assert re.search(rf"SCADA model Mudline fore-aft [^%]*% {np.mean(errors):.1%}", text)
    assert "runs out first" in text


def test_a_sensors_fault_is_a_caution_and_has_its_row(known_farm, tmp_path):
    low = Finding("gain", (SensorKey("scada", "=AccFA"),), Action.WIDENED, (SensorMap(gain=0.85),))
    replace_findings(known_farm.turbines[0].id, "key", [low])
    _, book, pdf, *_ = write_reports(Selection(known_farm, known_farm.turbines[:1], TWO_DAYS), tmp_path)
    finding = "Reads 15% too low. This is not corrected, and the intervals allow for it."
    *_, row = openpyxl.load_workbook(book)["Sensor checks"].values
    assert row == (NAMES[0], "=AccFA", "Doubtful", "All records", finding)
    text = pdf_text(pdf.read_bytes())
    assert f"=AccFA: {finding}" in text
    assert "Doubtful: 1." in text
