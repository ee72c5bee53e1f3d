"""The method, as every report states it. Its limits are read from the code that applies them."""

from models.fatigue.basis import MIN_MONITORED_DAYS, MIN_SLOW_DAYS
from models.fatigue.conditions import WIND_STEP_M_S
from models.fatigue.counting import HEADINGS_DEG
from models.fatigue.exposure import MIN_WIND_DAYS
from models.fatigue.life import (
    BORROWED_FACTOR,
    ESTIMATED_SLOW_FACTOR,
    FILLED_SLOW_FACTOR,
    MAX_BORROWED_SHARE,
    SLOW_SHARE_AT_MOST,
    WIND_ERROR,
)
from models.fatigue.slow_cycles import MAX_BRIDGED_RECORDS
from models.signals.record import MIN_COVERAGE
from store.loads.day_loads import N_EQ

METHOD_NOTES = (
    (
        "Loads",
        "Each ten-minute record takes its bending moment from the most direct method that serves it: measured (strain "
        "gauges), GPLFM or JIS (the turbine's own sensors with a model of its structure), the SCADA model (a Gaussian "
        "process from fast SCADA, trained on the instrumented turbines), then the statistics model (one from "
        "ten-minute statistics).",
    ),
    (
        "Counting",
        "Rainflow counting follows ASTM E1049 on exact ranges. Swings that a record leaves open count as half cycles. "
        f"A record needs {MIN_COVERAGE:.0%} of its samples and is scaled by its valid time; a gap splits the signal.",
    ),
    (
        "DEL",
        f"The damage-equivalent load is (Σ n S^m / N_eq)^(1/m), where S is a range, not an amplitude, and N_eq is "
        f"{N_EQ} for each record (1 Hz). A period's DEL does the mean damage of its monitored records.",
    ),
    (
        "Damage",
        f"Moments are turned from the nacelle's frame to fixed headings every {HEADINGS_DEG[1]:g}° round the tube, and "
        "become outer-wall stresses through the section modulus less corrosion, the stress concentration factor and "
        "the thickness factor. Life used is Miner's sum times the design fatigue factor, at the heading that runs out "
        "first. The statistics model gives no cycles: its damage follows from its DELs, with "
        "Rayleigh-distributed ranges.",
    ),
    (
        "Slow cycles",
        "The open swings of consecutive records are counted again, across gaps of up to "
        f"{10 * MAX_BRIDGED_RECORDS} minutes and never between methods. Once that covers {MIN_SLOW_DAYS} days, its "
        "rate is applied to all other time. Until then slow cycles are left out of the estimate for other time. "
        "For the statistics model, each record's estimated lowest and highest moment stand in for its open swings.",
    ),
    (
        "Unmonitored time",
        f"It takes the mean damage of monitored records in the same {WIND_STEP_M_S:g} m/s wind bin and operating "
        "state. Its wind is the turbine's own, else its neighbours', else the site's long-term distribution. Where the "
        "nacelle's heading was logged, the damage is turned to it.",
    ),
    (
        "Remaining life",
        "It assumes the long-term wind, the present structure and level of loads, and ordinary operation: long "
        "standstills and curtailments count in the past alone. The anemometer and the site's wind are checked against "
        "the log, and corrected or allowed for in the interval. None is given with under "
        f"{MIN_MONITORED_DAYS} monitored days, with over {MAX_BORROWED_SHARE:.0%} of the damage or time in conditions "
        f"never monitored, or without a commissioning date and either a site distribution or {MIN_WIND_DAYS} days of "
        "wind speeds.",
    ),
    (
        "Intervals",
        "All are 90%. The load methods' errors are taken as shared by all records, except for the part of the "
        "statistics model's that held-out days show to be scatter. To that come the scatter of the filled time and "
        f"these judged allowances: {WIND_ERROR:.0%} "
        f"on wind speeds that are not the turbine's own, a factor of {BORROWED_FACTOR:g} "
        f"on conditions never monitored, {ESTIMATED_SLOW_FACTOR:g} on slow cycles estimated from statistics, and up to "
        f"{FILLED_SLOW_FACTOR:g} on filled slow cycles or, where they are left out, up to {SLOW_SHARE_AT_MOST:.0%} of "
        "the damage. The scatter of S-N curves and of Miner's rule is not included: the design curve and the design "
        "fatigue factor cover it.",
    ),
)
