import io

import openpyxl
import pytest
from pypdf import PdfReader

from reports.files.content import gather
from reports.files.pdf import render_pdf
from reports.files.selection import Selection
from reports.files.workbook import render_workbook
from store.decisions.inspection import against_design, inspection_order
from store.home.periods import ALWAYS
from store.loads.dels import Choice
from tests.fixtures.known_farm import NAMES, describe_farm
from tests.fixtures.prepared_farm import DESIGN, designed

pytestmark = pytest.mark.slow

CASES = {"=Windier #1": {"wind_change_pct": 5}, "Idle": {"availability": 0.5}}


@pytest.fixture
def report(decided_home):
    farm = describe_farm(decided_home, locations=designed(DESIGN), what_if=CASES)
    return gather(Selection.checked(farm, [], ALWAYS, Choice("base", "fa", 4)))


def test_the_pdf_holds_all_four_and_names_stay_text(report):
    pages = PdfReader(io.BytesIO(render_pdf(report, lambda _: None))).pages
    text = " ".join(" ".join(page.extract_text() for page in pages).split())
    for expected in (
        f"Inspect {NAMES[2]} first",
        "Look at 90° and 270°",
        "of its design load",
        "The data do not explain +4",
        "=Windier #1",
        "The data do not cover this case",
    ):
        assert expected in text


def test_the_workbook_holds_the_same_figures_as_numbers(report):
    book, farm = openpyxl.load_workbook(io.BytesIO(render_workbook(report, lambda _: None))), report.selection.farm

    def rows(sheet):
        return list(book[sheet].iter_rows(min_row=4, values_only=True))

    weld = inspection_order(farm.turbines, farm.file.reliability)[0]
    assert rows("Inspection")[0][:6] == pytest.approx((1, NAMES[2], "base", 90, weld.annual_now, weld.years_to_target))
    assert len(rows("Risk by year")) == 3 * 51
    assert rows("Against the design")[0][6] == pytest.approx(against_design(farm.turbines)[0].use.used.value)
    assert all(row[4] == pytest.approx(sum(filter(None, row[5:11]))) for row in rows("Why"))
    windier, idle = rows("What if")[:2]
    assert (windier[1], windier[6] < 0, idle[6], "do not cover" in idle[-1]) == ("=Windier #1", True, None, True)
    assert not any(cell.data_type == "f" for sheet in book for row in sheet.iter_rows() for cell in row)
