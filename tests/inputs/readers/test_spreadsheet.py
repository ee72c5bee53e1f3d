"""Each kind of workbook, with times as dates and as the bare day numbers that a lost cell format leaves."""

import zipfile
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest
import xlwt

from inputs.readers.opening import read_table
from inputs.readers.options import ReadOptions
from models.errors import InputError

START, START_DAY = datetime.fromisoformat("2024-03-13 12:00"), 45364.5
LOADS = [1.5, -2.0, 4.25, 1234.567]


def write_xlsx(path, rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)


def write_xls(path, rows):
    book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="DD/MM/YYYY hh:mm:ss")
    sheet = book.add_sheet("Data")
    for number, row in enumerate(rows):
        for column, cell in enumerate(row):
            if isinstance(cell, datetime):  # xlwt would drop the fraction of a second
                sheet.write(number, column, START_DAY + (cell - START) / timedelta(days=1), dated)
            else:
                sheet.write(number, column, cell)
    book.save(str(path))


def write_ods(path, rows):
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        if isinstance(value, datetime):
            return f'<table:table-cell office:value-type="date" office:date-value="{value.isoformat()}"/>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="Data">'
            f"{body}</table:table></office:spreadsheet></office:body></office:document-content>",
        )


@pytest.mark.parametrize("write", [write_xlsx, write_xls, write_ods])
@pytest.mark.parametrize("as_days", [False, True], ids=["dates", "day numbers"])
@pytest.mark.parametrize("step_s", [0.1, 1, 10, 600])
def test_a_workbook_gives_its_times_and_values(tmp_path, write, as_days, step_s):
    seconds = (step_s * np.arange(len(LOADS))).tolist()
    times = [START_DAY + each / 86400 if as_days else START + timedelta(seconds=each) for each in seconds]
    write(path := tmp_path / "book", [["time", "load"], *zip(times, LOADS, strict=True)])
    table = read_table(path, ["load"], ReadOptions(timezone="Europe/Oslo"))
    assert table.values["load"].tolist() == LOADS
    assert table.time[0] == np.datetime64("2024-03-13T11:00", "ns").astype(np.int64)
    assert table.seconds == pytest.approx(seconds, abs=1e-6)
    assert any("day numbers" in note for note in table.notes) == as_days


def test_a_word_in_the_first_row_is_refused_as_in_any_other(tmp_path):
    rows = [[START + timedelta(seconds=second), load] for second, load in enumerate(["about 3", *LOADS])]
    write_xlsx(path := tmp_path / "a.xlsx", [["time", "load"], *rows])
    with pytest.raises(InputError, match="2, column 'load': 'about 3' is not a number"):
        read_table(path, ["load"])
