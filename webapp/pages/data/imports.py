"""Each import, and what became of its files."""

from typing import Any

from dash import html

from reports import formats
from store.records.importing.history import ImportedFile, ImportSummary, imported_files, list_imports
from store.records.importing.sources import standing_refusals
from webapp.components.controls import url_select
from webapp.components.layout import Tone, badge, banner, card, empty_state, link, muted
from webapp.components.tables import table
from webapp.view import View

_MOST_IMPORTS = 200
_FILES_AT_FIRST = 12
_MOST_FILES = 1000
_TONES: dict[str, Tone] = {"accepted": "good", "refused": "bad"}


def refusal_banner(view: View) -> Any:
    """Stays until each refused file is mended or taken away."""
    folder = view.farm.folder
    reasons = [_short(view, item.reason) for item in standing_refusals(view.farm.id) if (folder / item.path).exists()]
    if not (distinct := list(dict.fromkeys(reasons))):
        return None
    more = [html.Li(f"and {len(distinct) - 5} more")] if len(distinct) > 5 else []
    listed = html.Ul([html.Li(reason) for reason in distinct[:5]] + more)
    return banner([f"{formats.count(len(distinct), 'file')} could not be imported:", listed], "bad")


def imports_card(view: View) -> html.Section:
    imports = {str(item.id): item for item in list_imports(view.farm.id, _MOST_IMPORTS)}
    if not imports:
        action = link("Add files", view.link("/setup"), button=True)
        return card("Imports", empty_state("Nothing has been imported", "Files appear here as they are read.", action))
    chosen = imports[view.choice("import", imports)]
    total = sum(chosen.counts.values())
    files = imported_files(chosen.id, _MOST_FILES if view.get("files") == "all" else _FILES_AT_FIRST)
    rest = [f"{len(files):,} of {total:,} files, the refused ones first. "]
    return card(
        "Imports",
        table(["File", "Turbine", "Outcome", "Rows", "Remarks"], [_row(view, file) for file in files], numeric={3}),
        muted([*rest, None if view.get("files") else link("Show more", view.link(files="all"))])
        if total > len(files)
        else None,
        actions=[
            url_select("import", "Import", {key: _label(item) for key, item in imports.items()}, str(chosen.id), 420)
        ],
    )


def _label(summary: ImportSummary) -> str:
    counts = ", ".join(f"{count:,} {status}" for status, count in sorted(summary.counts.items()))
    return f"{formats.minute(summary.started_at)}: {counts}"


def _row(view: View, file: ImportedFile) -> list[Any]:
    remarks = " ".join(filter(None, [_short(view, file.reason), *file.notes]))
    outcome = badge(file.status.capitalize(), _TONES.get(file.status, "neutral"))
    return [file.path, file.turbine, outcome, f"{file.rows:,}" if file.rows else formats.ABSENT, remarks]


def _short(view: View, reason: str | None) -> str:
    return (reason or "").removeprefix(str(view.farm.folder)).lstrip("/\\")
