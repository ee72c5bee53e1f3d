"""The field validation's sections of the PDF and the workbook."""

from reports import formats
from reports import validation_wording as wording
from reports.files.appendices import Appendix
from store.farms import Farm
from store.validation.candidates import obstacle
from store.validation.results import read_validation

_TITLE = "Field validation"
_NONE_MADE = (
    "None has been made, so the followers' loads have not been checked against gauges that the models never saw. "
    "Press Validate on the Models page, or run 'mudline validate', and make this report again from the same home."
)


def validation_appendices(farm: Farm) -> list[Appendix]:
    """Of the whole farm, whichever turbines a report is about: their loads rest on the same models."""
    validation = read_validation(farm)
    if validation is None:
        return [Appendix(_TITLE, obstacle(farm.turbines) or _NONE_MADE, wording.ERROR_HEADERS, [])]
    rows, months = wording.error_rows(validation), wording.month_rows(validation)
    lines = [
        f"{wording.WHAT_IT_IS} Made {formats.day(validation.created_at)}.",
        " ".join([wording.conclusion(validation), *wording.cautions(farm, validation)]),
        *map(wording.basis, validation.held_out),
        *[wording.HOW_TO_READ] * bool(rows),
    ]
    note = "Miner's sum over each month's compared records, at the worst heading. The interval should hold 1."
    by_month = Appendix("Field validation by month", note, wording.MONTH_HEADERS, months, range(4, 7), (1, 2))
    errors = Appendix(_TITLE, "\n".join(lines), wording.ERROR_HEADERS, rows, range(4, 8), (1, 2, 3))
    return [errors, *[by_month] * bool(months)]
