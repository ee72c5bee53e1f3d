"""A selection's report in each format."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from reports.files import checks_csv, life_csv
from reports.files.content import Report, gather
from reports.files.del_csv import csv_chunks
from reports.files.pdf import render_pdf
from reports.files.selection import Selection
from reports.files.workbook import render_workbook
from store.admin.reports import FORMATS
from store.home.files import replacing


def report_chunks(
    report: Report, format: str, progress: Callable[[float], None], for_spreadsheets: bool = True
) -> Iterator[bytes]:
    if format == "csv":
        rows, total = 0, report.dels["records"].sum()
        for chunk in csv_chunks(report.selection, for_spreadsheets):
            yield chunk
            rows += chunk.count(b"\n")
            progress(rows / total)
    else:
        yield {"pdf": render_pdf, "xlsx": render_workbook}[format](report, progress)


def write_reports(
    selection: Selection, folder: Path, formats: Sequence[str] = tuple(FORMATS), for_spreadsheets: bool = False
) -> list[Path]:
    """Each file appears whole or not at all."""
    report = gather(selection)
    paths = [folder / FORMATS[format].file_name for format in formats]
    for format, path in zip(formats, paths, strict=True):
        with replacing(path) as temporary, temporary.open("wb") as stream:
            stream.writelines(report_chunks(report, format, lambda _: None, for_spreadsheets))
    if "csv" in formats:
        tables = {
            life_csv.FILE_NAME: life_csv.life_csv(report.selection.farm, report.lives, for_spreadsheets),
            checks_csv.FILE_NAME: checks_csv.checks_csv(selection, for_spreadsheets),
        }
        for name, content in tables.items():
            paths.append(folder / name)
            with replacing(paths[-1]) as temporary:
                temporary.write_bytes(content)
    return paths
