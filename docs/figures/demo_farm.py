"""Screenshots and worked examples from the demo farm, beside the simulator's truth."""

import click
import numpy as np

from docs.figures.studio import Studio
from models.fatigue.equivalent_load import record_dels
from models.loads.model import LoadModel
from models.loads.prediction import predict
from models.signals.record import RECORD_SECONDS
from models.simulation.turbine import TRUTH_RATE_HZ, Simulation
from mudline.demo.demo_plan import DEMO
from mudline.demo.operation import operate
from mudline.demo.plan import HISTORY_START
from store.farms import Turbine, find_farm
from store.loads.dels import record_results
from store.loads.load_models import read_model
from store.modes.tuning import tuned_structure
from store.records.assembly.signals import read_signals
from store.records.ten_minute import list_records
from webapp import theme
from webapp.components.graphs import new_figure
from workers.loads.training.due import serving_version
from workers.loads.training.structures import follower_of

_LEADER, _FOLLOWER, _MISWIRED, _SCOURED = "B3", "C3", "A3", "B4"
_BURST = 6  # the one that starts in a wind of about 13 m/s


def draw_overview(studio: Studio) -> None:
    studio.screenshot("overview", studio.demo.open("/"), height=900)


def draw_loads(studio: Studio) -> None:
    start_s, truth = _true_record(_FOLLOWER)
    with studio.demo_home.context():
        farm = find_farm(DEMO.name)
        turbine = farm.turbine(_FOLLOWER)
        _tell_dels(turbine, start_s, truth)
        model = read_model(LoadModel, serving_version(farm, turbine, "gp"))
        ((_, signals),) = read_signals(farm, turbine, list_records(turbine.id, start_s, start_s))
        estimate = predict(model, signals, follower_of(farm, turbine, _LEADER, model.reference)).moments["mudline"]
    assert estimate.fore_aft is not None

    figure = new_figure("Time (s)", "Fore-aft moment (MNm)", xaxis={"range": [0, 180]})
    lines = (
        ("True", truth.moments(truth.turbine.structure.mudline_m)[0], TRUTH_RATE_HZ, theme.INK),
        ("Estimated from SCADA", estimate.fore_aft.mean, estimate.rate_hz, theme.BLUE),
    )
    for name, moment, rate_hz, colour in lines:
        shown = moment[: round(180 * rate_hz)] / 1e6
        figure.add_scatter(x=np.arange(shown.size) / rate_hz, y=shown, name=name, line={"color": colour, "width": 1.3})
    studio.plot("loads", figure, height=300)


def draw_subsoil(studio: Studio) -> None:
    with studio.demo_home.context():
        _tell_dels(find_farm(DEMO.name).turbine(_LEADER), *_true_record(_LEADER))
    page = studio.demo.open(f"/turbine?turbine={_LEADER}&tab=structure")
    studio.screenshot("subsoil", page, card="DEL along the structure")


def draw_sensor_checks(studio: Studio) -> None:
    page = studio.demo.open(f"/turbine?turbine={_MISWIRED}&tab=sensors")
    studio.screenshot("sensor-checks", page, card="AccForeAft")
    with studio.demo_home.context():
        _tell_dels(find_farm(DEMO.name).turbine(_MISWIRED), *_true_record(_MISWIRED))


def draw_health(studio: Studio) -> None:
    page = studio.demo.open(f"/health?turbine={_SCOURED}")
    studio.screenshot("health", page, card="As identified, and normalised")
    click.echo(page.page.locator("section.card", has_text="structural change").first.inner_text())


def _true_record(name: str) -> tuple[int, Simulation]:
    """The start of the examples' record, and what the simulator made of it on that turbine."""
    operation = operate(DEMO)
    row = operation.bursts[_BURST].start
    planned = next(turbine for turbine in DEMO.turbines if turbine.name == name)
    return int(HISTORY_START.timestamp()) + row * RECORD_SECONDS, operation.simulation(planned, row)


def _tell_dels(turbine: Turbine, start_s: int, truth: Simulation) -> None:
    soil = tuned_structure(turbine).soil
    click.echo(f"{turbine.name} at {truth.conditions.wind_speed:.1f} m/s: {soil}, truly {truth.turbine.soil_factor}")
    for location, elevation_m in turbine.elevations_m.items():
        best = record_results(turbine.id, start_s, location)[0]
        value, low, high = best.dels_knm["fa", 4]
        true = record_dels(truth.moments(elevation_m)[0], [4])[0] / 1e3
        click.echo(f"{location}, {best.method}: {value:,.0f} kNm ({low:,.0f} to {high:,.0f}), truly {true:,.0f}")
