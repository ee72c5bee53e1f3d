"""Worked examples on one simulated signal: quality flags, counting, modes and damping."""

import click
import numpy as np
import plotly.graph_objects as go
from scipy.signal import welch

from docs.figures.studio import Studio
from models.damping.analysis import analyse_damping
from models.fatigue.equivalent_load import record_dels
from models.fatigue.rainflow import count_cycles
from models.fatigue.sampling import with_short_gaps_bridged
from models.fatigue.sn_curves import HotSpot, dnv_curve
from models.intervals import Z_90
from models.modal.harmonics import label_harmonics
from models.modal.identification import identify
from models.quality.samples import check_channel
from models.signals.record import RECORDS_PER_DAY
from models.simulation.sensors import Instruments, log_monitoring
from models.simulation.turbine import TRUTH_RATE_HZ, Conditions, Simulation, sampled, simulate
from mudline.demo.designs import TOWER_BASE_M, monopile, turbine_on
from tests.fixtures.oscillators import varying_response
from webapp import theme
from webapp.components.graphs import band, new_figure


def _record() -> Simulation:
    """The demo's turbine in 28 m of water, producing in a wind of 12 m/s."""
    return simulate(turbine_on(monopile(28)), Conditions(12), seed=1)


def draw_quality(studio: Studio) -> None:
    truth = _record().moments(TOWER_BASE_M)[0]
    seconds = np.arange(truth.size) / TRUTH_RATE_HZ
    logged = truth.copy()
    logged[150 * TRUTH_RATE_HZ] += 80e6
    logged[400 * TRUTH_RATE_HZ : 430 * TRUTH_RATE_HZ] = logged[400 * TRUTH_RATE_HZ]

    figure = new_figure("Time (s)", "Fore-aft moment (MNm)", showlegend=False)
    figure.add_scatter(x=seconds, y=logged / 1e6, line={"width": 1})
    kept = logged.copy()
    for flag in check_channel("fore_aft_moment", logged, TRUTH_RATE_HZ):
        for start, stop in flag.spans:
            kept[start:stop] = np.nan
            shade = {"fillcolor": theme.translucent(theme.VERMILION), "line_width": 0}
            figure.add_vrect(seconds[start] - 1, seconds[stop] + 1, **shade)
            figure.add_annotation(x=seconds[stop], y=1, yref="paper", xanchor="left", xshift=4, text=flag.cause.value)
    studio.plot("quality", figure.update_annotations(showarrow=False), height=280)
    kept = with_short_gaps_bridged(kept, TRUTH_RATE_HZ)
    for name, signal in {"True": truth, "As logged": logged, "Without the flagged samples": kept}.items():
        click.echo(f"{name}: DEL {record_dels(signal, [4])[0] / 1e3:,.0f} kNm, {np.isfinite(signal).mean():.0%} kept")


def draw_fatigue(studio: Studio) -> None:
    record = _record()
    structure = record.turbine.structure
    moment = record.moments(structure.mudline_m)[0]
    section = structure.section_at(structure.mudline_m)
    assert section is not None
    weld = HotSpot(dnv_curve("D", "seawater_cp"), section.diameter_m, section.thickness_m, scf=1.2)
    ranges, counts = count_cycles(moment).table()
    damage = counts * weld.damage(ranges)

    edges = np.arange(0, ranges.max() + 10e6, 10e6)
    figure = new_figure("Range of the moment (MNm)", "Share (%)", bargap=0.25)
    for name, weights in {"Cycles": counts, "Damage": damage}.items():
        shares = 100 * np.histogram(ranges, edges, weights=weights)[0] / weights.sum()
        figure.add_bar(x=(edges[:-1] + edges[1:]) / 2e6, y=shares, name=name)
    studio.plot("fatigue", figure, height=280)
    click.echo(f"{counts.sum()} cycles; DEL {record_dels(moment, [4])[0] / 1e3:,.0f} kNm")
    click.echo(f"Tube {weld.diameter_m} m by {weld.thickness_m} m; {1e6 * weld.mpa_per_newton_metre:.3f} MPa per MNm")
    click.echo(f"Largest range {ranges[-1] / 1e6:.1f} MNm, {ranges[-1] * weld.mpa_per_newton_metre:.1f} MPa")
    click.echo(f"Ranges over 50 MNm: {counts[ranges > 50e6].sum()}, {damage[ranges > 50e6].sum() / damage.sum():.0%}")
    click.echo(f"Damage {damage.sum():.2e}, or {damage.sum() * RECORDS_PER_DAY * 365:.4f} in a year of such records")


def draw_modes(studio: Studio) -> None:
    record = _record()
    instruments = Instruments(accelerometer_headings_deg=(record.conditions.heading_deg + 90,))  # side-side
    values = np.array([sensor.values for sensor in log_monitoring(record, instruments).accelerometers])
    rotor_hz = sampled(record.motion.speed, 1) / (2 * np.pi)
    found = identify(values / values.std(axis=1, keepdims=True), TRUTH_RATE_HZ)
    poles = [pole for pole in label_harmonics(found.modes, rotor_hz) if pole.frequency_hz < 2]

    frequencies, power = welch(values, TRUTH_RATE_HZ, nperseg=4096)
    shown = (frequencies > 0.05) & (frequencies < 2)
    figure = new_figure("Frequency (Hz)", "Power ((m/s²)²/Hz)", yaxis={"type": "log", "dtick": 1}, margin={"t": 30})
    figure.add_scatter(x=frequencies[shown], y=power.mean(axis=0)[shown], line={"width": 1.5})
    marks = [("3P", 3 * rotor_hz.mean()), *((pole.harmonic or "mode", pole.frequency_hz) for pole in poles)]
    for name, hertz in marks:
        style = {"color": theme.VERMILION} if name == "mode" else {"color": theme.GREY, "dash": "dot"}
        figure.add_vline(hertz, line=style | {"width": 1})
        figure.add_annotation(x=hertz, y=1, yref="paper", yanchor="bottom", text=name, showarrow=False)
    for pole in poles:
        frequency = f"{pole.frequency_hz:.4f} ± {pole.frequency_std_hz:.4f} Hz"
        click.echo(f"{pole.harmonic or 'mode'}: {frequency}, damping {pole.damping:.1%} ± {pole.damping_std:.1%}")
    studio.plot("modes", figure, height=300)
    click.echo(
        f"{60 * rotor_hz.mean():.1f} rpm; true modes {record.turbine.planes()[1].frequencies_hz[:3].round(4)} Hz"
    )


def draw_damping(studio: Studio) -> None:
    rate_hz, rng = 5.0, np.random.default_rng(0)
    seconds = np.arange(0, 7200, 1 / rate_hz)
    rpm = 10 + 2 * np.sin(2 * np.pi * seconds / 700) + np.sin(2 * np.pi * seconds / 190)
    signal = varying_response(rng, rate_hz, 1.0, 0.004 * (15 - rpm)) + 0.02 * rng.standard_normal(rpm.size)
    curve = analyse_damping(signal, rate_hz, {"rpm": rpm}).modes[0].curves["rpm"]
    damping, margin, limit = 100 * curve.estimates.damping, 100 * Z_90 * curve.estimates.damping_std, curve.limit
    assert limit is not None

    figure = new_figure("Rotor speed (rpm)", "Damping (%)")
    figure.add_trace(band(curve.values, damping - margin, damping + margin, theme.BLUE))
    figure.add_scatter(x=curve.values, y=damping, name="Estimated", line={"color": theme.BLUE})
    figure.add_scatter(x=[7, 15], y=[3.2, 0], name="True", mode="lines", line={"color": theme.INK, "dash": "dot"})
    reach = go.scatter.ErrorX(array=[limit.high - limit.value], arrayminus=[limit.value - limit.low])
    marker = {"color": theme.VERMILION, "size": 9}
    figure.add_scatter(x=[limit.value], y=[0], error_x=reach, name="Predicted zero", mode="markers", marker=marker)
    studio.plot("damping", figure, height=300)
    click.echo(f"{damping[0]:.1f}% at {curve.values[0]:.1f} rpm, {damping[-1]:.1f}% at {curve.values[-1]:.1f} rpm")
    click.echo(f"Zero at {limit.value:.1f} rpm ({limit.low:.1f} to {limit.high:.1f})")
