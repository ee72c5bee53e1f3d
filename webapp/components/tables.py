"""A plain table for a few rows, and a sortable grid for many."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import dash_ag_grid as dag
from dash import html

from webapp.components.layout import Tone, link
from webapp.view import View

_HEADER_HEIGHT = 44


def table(headers: Sequence[Any], rows: Sequence[Sequence[Any]], numeric: Collection[int] = ()) -> html.Div:
    """Cells are text or components. The columns numbered in `numeric` align right."""
    classes = ["numeric" if index in numeric else "" for index in range(len(headers))]
    head = html.Tr([html.Th(text, scope="col", className=kind) for text, kind in zip(headers, classes, strict=True)])
    body = [html.Tr([html.Td(cell, className=kind) for cell, kind in zip(row, classes, strict=True)]) for row in rows]
    return html.Div(html.Table([html.Thead(head), html.Tbody(body)]), className="table", tabIndex=0)


def with_interval(value: str, interval: str | None) -> Any:
    """A table's cell. An interval that only repeats the value is left out."""
    return [value, html.Span(f" ({interval})", className="muted")] if interval and interval not in value else value


def paging_links(view: View, shown: Sequence[Any], page_size: int) -> list[html.A]:
    """For a list that comes newest first, from below the id in the URL's `before`."""
    newest = [link("Newest", view.link(before=None))] if view.get("before") else []
    return newest + ([link("Older", view.link(before=shown[-1].id))] if len(shown) == page_size else [])


@dataclass(frozen=True)
class Column:
    key: str
    title: str
    width: int = 110  # the least; spare room is shared in proportion
    numeric: bool = False
    explanation: str | None = None


def cell(
    text: str,
    sort: float | str | None = None,
    *,
    note: str | None = None,
    href: str | None = None,
    tone: Tone | None = None,
    bar: float | None = None,
    method: str | None = None,
    hint: str | None = None,
) -> dict[str, Any]:
    """A grid cell that sorts by `sort` (last without one), with a second line, link, badge, bar (0 to 1) or hint."""
    parts = {"sort": sort, "note": note, "href": href, "tone": tone, "bar": bar, "method": method, "hint": hint}
    return {"text": text} | {name: part for name, part in parts.items() if part is not None}


def grid(
    id: str,
    view: View,
    columns: Sequence[Column],
    rows: Sequence[Mapping[str, Any]],
    visible_rows: int = 14,
    row_height: int = 40,
) -> html.Div:
    """Each row has a unique "id" and, under each column's key, a text, number or `cell`. The URL keeps the order."""
    parameter = f"{id}-sort"
    component = dag.AgGrid(
        id=id,
        columnDefs=[_definition(column, view.get(parameter)) for column in columns],
        rowData=[{**row, "id": str(row["id"])} for row in rows],
        getRowId="params.data.id",
        defaultColDef={
            "cellRenderer": "Cell",
            "cellDataType": False,
            "comparator": {"function": "compareCells"},
            "valueFormatter": {"function": "cellText(params.value)"},
            "suppressMovable": True,
            "wrapHeaderText": True,
        },
        dashGridOptions={
            "rowHeight": row_height,
            "headerHeight": _HEADER_HEIGHT,
            "animateRows": False,
            "suppressMultiSort": True,
            "suppressColumnVirtualisation": True,
            "enableCellTextSelection": True,
            "ensureDomOrder": True,
            "tooltipShowDelay": 200,
        },
        eventListeners={"sortChanged": [f"keepSort(params, '{parameter}')"]},
        className="grid",
        style={"height": "100%"},
    )
    shown = max(min(len(rows), visible_rows + 0.5), 2)  # half a row shows that there are more
    height = _HEADER_HEIGHT + row_height * shown + 4
    return html.Div(component, className="grid-frame", style={"height": height})


def _definition(column: Column, sorted_by: str | None) -> dict[str, Any]:
    return {
        "field": column.key,
        "headerName": column.title,
        "headerTooltip": column.explanation,
        "minWidth": column.width,
        "flex": column.width,
        "sort": {column.key: "asc", f"-{column.key}": "desc"}.get(sorted_by or ""),
    } | ({"type": "rightAligned"} if column.numeric else {})
