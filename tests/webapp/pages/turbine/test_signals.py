"""The Signals tab, against files whose samples the test wrote itself."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from store.records.browsing import Series, Span
from tests.fixtures.homes import analyse
from tests.fixtures.pages import components, figures_of, text_of
from tests.fixtures.small_farm import FARM_FILE, logged_record
from webapp.app import create_app
from webapp.pages.turbine.signals import tab
from webapp.pages.turbine.signals.figures import PIXELS, pixel_extremes, spectrum
from webapp.view import View
from workers.inline import IMPORT_KINDS

pytestmark = pytest.mark.slow

RECORD = "/turbine?turbine=T1&tab=signals&start=2024-03-13T12:00&channel=logger/N&channel=wind_speed"


@pytest.fixture
def logged(home, small_farm):
    """Two records, and a spike in the first one's wind."""
    frame = pd.concat([logged_record(0), logged_record(1)], ignore_index=True)
    frame.loc[300, "wind"] = 900
    frame.to_csv(small_farm / "a.csv", index=False)
    (small_farm / "farm.yaml").write_text(FARM_FILE.replace("heading_deg: 0}", "heading_deg: 0, zero: 5}"))
    analyse(home, small_farm, IMPORT_KINDS)
    return frame


def lines(href):
    (figure,) = figures_of(tab.layout(View.at(href)))
    return {(trace["name"], trace["yaxis"]): trace for trace in figure["data"]}, figure["layout"]["shapes"]


def test_a_flagged_sample_is_shaded_and_stands_in_the_logged_signal_alone(logged):
    drawn, shapes = lines(RECORD)
    np.testing.assert_allclose(drawn["As logged", "y"]["y"], logged["N"][:1200] - 5, atol=1e-3)
    raw, corrected = (drawn[name, "y2"]["y"] for name in ("As logged", "Corrected"))
    assert (raw[300], np.isnan(corrected[300]), raw[200]) == (900, True, pytest.approx(corrected[200]))
    (shade,) = shapes
    assert shade["yref"] == "y2 domain"
    assert shade["x0"] <= drawn["As logged", "y2"]["x"][300] < shade["x1"] < shade["x0"] + 3000


def test_from_years_down_to_single_samples(logged):
    years, _ = lines(RECORD.replace("2024-03-13T12:00", "2020-01-01&end=2030-01-01"))
    assert np.nanmax(years["As logged", "y"]["y"]) == pytest.approx(logged["N"].max() - 5, abs=1e-3)
    assert years["Ten-minute mean", "y2"]["y"][1] == pytest.approx(logged["wind"][1200:].mean())
    second, _ = lines(RECORD + "&end=2024-03-13T12:00:01.5")
    np.testing.assert_allclose(second["As logged", "y2"]["y"], logged["wind"][:3], rtol=1e-6)


def test_the_spectrum_has_the_swing_and_the_rotors_marks(logged):
    drawn, shapes = lines(RECORD + "&plot=spectra")
    gauge = drawn["As logged", "y"]
    assert gauge["x"][gauge["y"].argmax()] == pytest.approx(0.25)
    assert np.trapezoid(gauge["y"], gauge["x"]) == pytest.approx(logged["N"].var(), rel=0.02)
    marks = {shape["label"]["text"]: shape["x0"] for shape in shapes}
    assert marks == pytest.approx({"1P": 11 / 60, "3P": 33 / 60}, rel=0.01)


def test_opposite_gauges_lie_on_a_falling_line(logged):
    layout = tab.layout(View.at(RECORD.replace("wind_speed", "logger/S") + "&plot=against"))
    assert "1,200 of 1,200 pairs of corrected samples" in text_of(layout)


def test_the_download_has_every_sample(home, logged):
    layout = tab.layout(View.at(RECORD + "&end=2024-03-13T12:20"))
    href = next(node.href for node in components(layout) if "signals.csv" in getattr(node, "href", ""))
    table = pd.read_csv(io.BytesIO(create_app(home).test_client().get(href).data), parse_dates=["time"])
    wind = table.query("channel == 'wind_speed' and kind == 'logged'")
    np.testing.assert_allclose(wind["value"], logged["wind"], rtol=1e-6)
    assert list(wind["time"]) == list(logged["time"].dt.tz_localize("UTC"))
    assert set(table["kind"]) == {"logged", "corrected", "mean", "min", "max", "std"}


@pytest.mark.parametrize(
    "query",
    ["start=x&end=0001-01-01", "start=2100-01-01", "end=1980-01-01", "channel=no", "start=2024-03-13T12:00:00.1"],
)
def test_any_link_opens(logged, query):
    for plot in ("time", "spectra", "against"):
        assert " UTC." in text_of(tab.layout(View.at(f"/turbine?tab=signals&plot={plot}&{query}")))


@given(st.integers(0, 2**32), st.integers(1, 20_000))
def test_thinning_keeps_each_pixels_extremes(seed, count):
    random = np.random.default_rng(seed)
    times, values = np.sort(random.integers(0, 1000 * PIXELS, count)), random.normal(size=count).astype(np.float32)
    drawn = pixel_extremes(times, values, values, Span(0, 1000 * PIXELS))[1].reshape(PIXELS, 2)
    expected = pd.Series(values).groupby(times // 1000).agg(["min", "max"]).reindex(range(PIXELS))
    np.testing.assert_array_equal(drawn, expected)


def test_a_spectrum_never_bridges_a_gap():
    times = np.r_[np.arange(4000), 10**6 + np.arange(4000)] * 10**8
    values = np.r_[np.zeros(4000), np.full(4000, 100.0)]
    assert spectrum(Series(times, values))[1].max() == 0
