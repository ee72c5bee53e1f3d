"""The set-up's forms. assets/forms.js draws them and keeps their drafts; they are checked and saved here."""

from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import asdict, dataclass, field
from typing import Any

from dash import MATCH, Input, Output, State, html, set_props
from dash.development.base_component import Component
from pydantic import ValidationError

from inputs.farm_file.farm import FarmFile
from models.errors import InputError
from store.home.keys import key_of
from store.setup.editing import editing, farm_data
from store.setup.merging import merged
from webapp.access import Role, current_actor
from webapp.callbacks import URL, Callbacks, ShownInPlaceError
from webapp.pages.setup.faults import placed_faults
from webapp.pages.setup.fields import Entry, Fault, Field, Values, fill, read_values
from webapp.view import View
from workers.records.importing import request_after_edit

Data = dict[str, Any]


@dataclass(frozen=True)
class Form:
    subject: str  # what it edits, within its farm: each subject has a draft of its own
    fields: Sequence[Field]
    data: Data
    save: Callable[[Data], str]  # returns what to tell the user
    # Adds what the fields imply, and gives the faults that are no ValidationError.
    check: Callable[[Data, Values], Sequence[Fault]]
    merge: Callable[[Data, Data, Data], Data] = merged
    picture: Callable[[Data], Any] | None = None  # drawn again while the user types
    presets: Mapping[str, Values] = field(default_factory=dict)  # by the label of their button


class FormView(Component):
    _namespace, _type = "mudline_components", "Form"

    def __init__(self, **props: Any) -> None:
        self._prop_names = [*props, "faults", "typed", "stored"]
        self._valid_wildcard_attributes: list[str] = []
        super().__init__(**props)


def form_view(view: View, name: str, form: Form, button: str, shown: Sequence[Field] | None = None) -> FormView:
    """Fields that are not `shown` belong to other steps of the same form, and are saved with it."""
    fields = [_described(item) | {"hidden": shown is not None and item not in shown} for item in form.fields]
    owner = key_of(current_actor().name, str(view.farm.folder) if view.farms and name != "new" else "")
    return FormView(
        id={"form": name},
        target=name,
        fields=fields,
        saved=read_values(form.fields, form.data),
        presets=[{"label": label, "values": values} for label, values in form.presets.items()],
        draftKey=f"draft/{owner}/{name}/{form.subject}",
        button=button,
    )


def picture_view(form: Form) -> html.Div:
    return html.Div(form.picture and form.picture(form.data), id="form-picture", className="stack")


def farm_form(
    view: View,
    subject: str,
    fields: Sequence[Field],
    complete: Callable[[Data, Values], Sequence[Fault]] = lambda *_: (),
    **more: Any,
) -> Form:
    """A form over the farm file itself. `subject` is named in the notice, as "The site"."""
    start = farm_data(view.farm)

    def check(data: Data, values: Values) -> Sequence[Fault]:
        if not (faults := complete(data, values)):
            FarmFile.model_validate(data)
        return faults

    def save(data: Data) -> str:
        with editing(view.farm) as current:
            result = dict(merged(start, data, current))
            current.clear()
            current.update(result)
        request_import(view)
        return f"{subject} was saved."

    return Form(subject, fields, start, save, check, **more)


def examine(form: Form, values: Values, base: Values) -> tuple[Data, list[Fault]]:
    """The data with the user's edits, and its faults. `base` is what the fields held when those edits began."""
    filled = fill(form.fields, form.data, values)
    data, faults = filled.data, filled.faults
    try:
        data = deepcopy(form.merge(fill(form.fields, form.data, base).data, data, form.data))
        faults = faults or list(form.check(data, values))
    except ValidationError as error:
        faults = placed_faults(error, form.fields, filled.rows)
    except InputError as error:
        faults = [_refusal(form, error)]
    return data, faults


def request_import(view: View) -> bool:
    """After an edit of the farm file. False while the farm cannot be imported yet."""
    return request_after_edit(view.farm.id, current_actor().name)


def register(callbacks: Callbacks, forms: Mapping[str, Callable[[View], Form]]) -> None:
    each = {"form": MATCH}

    @callbacks.add(Role.ENGINEER, Output(each, "faults"), Input(each, "typed"), URL, prevent_initial_call=True)
    def check_while_typing(typed: dict[str, Any] | None, href: str) -> list[dict[str, Any]]:
        if not typed:
            return []
        form = forms[typed["target"]](View.at(href))
        data, faults = examine(form, typed["values"], typed["base"])
        if form.picture:
            set_props("form-picture", {"children": form.picture(data)})
        return [asdict(fault) for fault in faults]

    @callbacks.action(Role.ENGINEER, "save-form", State("action-save-form", "data"))
    def save(view: View, name: str, typed: dict[str, Any]) -> str:
        form = forms[name](view)
        if not typed["draftKey"].endswith(f"/{form.subject}"):
            raise InputError("What this form was about has changed since the page was drawn. Reload it.")
        data, faults = examine(form, typed["values"], typed["base"])
        if not faults:
            try:
                message = form.save(data)
            except InputError as error:
                faults = [_refusal(form, error)]
        if faults:
            set_props({"form": name}, {"faults": [asdict(fault) for fault in faults]})
            raise ShownInPlaceError(faults[0].text)
        set_props({"form": name}, {"stored": typed, "saved": typed["base"] | typed["values"], "faults": []})
        return message


def _refusal(form: Form, error: InputError) -> Fault:
    return Fault(str(error), form.fields[0].id if len(form.fields) == 1 else None)


def _described(item: Field) -> dict[str, Any]:
    if isinstance(item, Entry):
        return asdict(item) | {"id": item.id}
    return asdict(item) | {"id": item.id, "kind": "sheet", "columns": list(map(_described, item.columns))}
