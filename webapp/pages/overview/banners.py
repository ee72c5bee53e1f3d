"""The farm's cautions as banners, each with a link to where it can be followed up."""

from typing import Any

from dash import html

from reports.cautions import Caution, cautions_of
from reports.ranking import Ranking
from store.records.ten_minute import last_record_starts
from webapp.components.layout import banner, link
from webapp.view import View

# By code: the link's words, its page and its parameters.
_LINKS: dict[str, tuple[str, str, dict[str, str]]] = {
    "reference_turbine": ("Replace it", "/setup", {"step": "structure"}),
    "computing": ("Follow the jobs", "/jobs", {}),
    "failed_jobs": ("See why", "/jobs", {"status": "failed"}),
    "undone_jobs": ("See the jobs", "/jobs", {}),
    "data_stopped": ("See the data", "/data", {}),
    "data_old": ("See the data", "/data", {}),
    "sensor_doubtful": ("See its sensors", "/turbine", {"tab": "sensors"}),
    "sensor_corrected": ("See its sensors", "/turbine", {"tab": "sensors"}),
    "model_drift": ("See the model", "/models", {}),
    "extrapolated": ("See the model", "/models", {}),
    "load_change": ("See its life", "/turbine", {"tab": "fatigue"}),
    "structure_changed": ("See its life", "/turbine", {"tab": "fatigue"}),
}
_MILD = {
    "sensor_corrected",
    "long_standstill",
    "long_curtailment",
    "computing",
    "unplaced",
    "unknown_locations",
    "unlike_records",
}


def banners(view: View, ranking: Ranking) -> list[Any]:
    shown = [caution for caution in cautions_of(ranking) if caution.code != "simulated"]  # the header says that
    if any(caution.code == "computing" for caution in shown):
        shown = [caution for caution in shown if not caution.about_absence]
    elif not last_record_starts(turbine.id for turbine in view.farm.turbines):
        return [banner(_first_step(view), "info")]
    grave = [_line(view, caution) for caution in shown if caution.code not in _MILD]
    mild = [_line(view, caution) for caution in shown if caution.code in _MILD]
    return [banner(grave) if grave else None, banner(mild, "info") if mild else None]


def _line(view: View, caution: Caution) -> html.P:
    if caution.code not in _LINKS:
        return html.P(caution.text)
    words, path, parameters = _LINKS[caution.code]
    subject = {"turbine": caution.turbines[0]} if caution.turbines else {}
    return html.P([f"{caution.text} ", link(words, view.link(path, **parameters, **subject))])


def _first_step(view: View) -> list[Any]:
    if view.farm.file.simulated:
        return ["The farm is being simulated. This page fills in as its results arrive."]
    return ["No records have been imported. ", link("Add the turbines' files", view.link("/setup"))]
