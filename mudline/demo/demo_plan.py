"""The demo farm: three rows of four on a seabed that falls to the east, with a patch of soft soil."""

from datetime import date

from models.signals.record import State
from mudline.demo.designs import TOWER_BASE_M, jacket, monopile
from mudline.demo.plan import Burst, FarmPlan, Outage, PlannedTurbine

_RUN, _STOP, _IDLE = State.PRODUCING, State.STOPPING, State.IDLING
_DESIGN = {"m": 4, "n_eq": 10_000_000}
_AT_THE_MUDLINE_KNM = {
    f"monopile-{depth}m": knm for depth, knm in ((25, 72e3), (26, 74e3), (28, 80e3), (29, 83e3), (30, 86e3))
}

DEMO = FarmPlan(
    name="Demo farm",
    turbines=(
        PlannedTurbine("A1", 0, 1700, monopile(25), soil_factor=1.3),
        PlannedTurbine("A2", 1000, 1800, monopile(26), soil_factor=1.25),
        PlannedTurbine("A3", 2000, 1900, monopile(28), soil_factor=1.2, miswired=True),
        PlannedTurbine("A4", 3000, 2000, monopile(29), soil_factor=1.3),
        PlannedTurbine("B1", 250, 850, monopile(25), soil_factor=1.1),
        PlannedTurbine("B2", 1250, 950, monopile(26), soil_factor=1.0),
        PlannedTurbine("B3", 2250, 1050, monopile(28), soil_factor=0.9, leader=True),
        PlannedTurbine("B4", 3250, 1150, monopile(30), soil_factor=0.8),
        PlannedTurbine("C1", 500, 0, monopile(25), soil_factor=1.4),
        PlannedTurbine("C2", 1500, 100, monopile(28), soil_factor=1.05),
        PlannedTurbine("C3", 2500, 200, monopile(30), soil_factor=0.65),
        PlannedTurbine("C4", 3500, 300, jacket(38), soil_factor=0.9, leader=True),
    ),
    locations={
        "tower_base": {
            "elevation_m": TOWER_BASE_M,
            "fatigue": {"curve": "E", "scf": 1.35, "dff": 2, "design": _DESIGN | {"del_knm": 36_000}},
        },
        "mudline": {
            "below_mudline_m": 0,
            "fatigue": {"curve": "D", "scf": 1.2, "dff": 3, "design": _DESIGN | {"del_knm": _AT_THE_MUDLINE_KNM}},
        },
        "pile_6m": {"below_mudline_m": 6, "fatigue": {"curve": "D", "scf": 1.1, "dff": 3}},
        "lower_leg": {"member": "leg_b1", "position": 0.1, "fatigue": {"curve": "F", "scf": 2.1, "dff": 3}},
    },
    bursts=(
        *(Burst(wind) for wind in (5, 7, 8.5, 16, 21)),
        Burst(10.5, (_RUN, _RUN)),
        Burst(13, (_RUN, _STOP, _IDLE)),
        *(Burst(wind, (_IDLE,)) for wind in (2.5, 7)),
    ),
    later_bursts=(
        *(Burst(wind) for wind in (4.8, 6, 6.5, 9, 11.5, 12.5, 14.5, 18.5, 24)),
        Burst(7.5, (_RUN, _RUN, _RUN)),
        Burst(9.5, (_RUN, _STOP, _IDLE)),
        Burst(20, (_STOP, _IDLE)),
        *(Burst(wind, (_IDLE,)) for wind in (1, 3.2, 26)),
    ),
    logs_waves=True,
    days=731,
    commissioned=date(2018, 6, 1),
    seed=1,
    modal_histories=("B4", "A2", "B3"),
    outage=Outage(("A4",), date(2025, 2, 3), days=100),
)
