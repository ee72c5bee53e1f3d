from datetime import date

import pandas as pd
import pytest

from models.fatigue.life import Interval
from reports.files.life_csv import life_csv
from reports.life_cautions import caution_text, typical_sentence
from store.life.results import LifeCaution, LocationLife, TypicalLife

SITE = {"years": 3.0, "stated_mean_m_s": 8.3, "stated_scale_m_s": 9.4, "stated_shape": 2.2}
SITE |= {"logged_mean_m_s": 9.4, "logged_scale_m_s": 10.6, "logged_shape": 2.2}
SPELL = {"first": "2025-03-01", "last": "2025-04-30", "days": 90, "spells": 2, "ongoing": True}


def life(**fields):
    return LocationLife("=1+1", "base", fields.pop("reason", None), 25, date(2018, 1, 1), **fields)


@pytest.mark.parametrize(
    ("code", "values", "words"),
    [
        ("site_wind", SITE | {"corrected": True}, "give it as mean_wind_speed_m_s. The logged wind is used instead."),
        ("site_wind", SITE | {"corrected": False, "stated_scale_m_s": 12}, "of 2.2. The interval is widened."),
        ("long_standstill", SPELL, "90 days in 2 long spells, the longest from 1 Mar 2025 to 30 Apr 2025, and still"),
        (
            "load_change",
            {"since": "2025-01-01", "load_factor": 0.9, "years": 30.2, "years_without": 21.0},
            "10% lower since about 1 Jan 2025, and the projection starts from the newer level. That lengthens",
        ),
    ],
)
def test_a_caution_says_what_was_found_and_what_was_done(code, values, words):
    assert words in caution_text(LifeCaution(code, values))


def test_only_the_factors_left_at_one_are_named():
    text = typical_sentence(life(typical=TypicalLife({"dff": 3.0}, 0.6, 4.31)))
    assert text.endswith("leaves the design fatigue factor at 1. At a typical 3, 4.3 years would be left.")
    assert typical_sentence(life()) is None


def test_the_csv_caps_no_life_and_leaves_an_absent_one_empty(known_farm, tmp_path):
    slow = {"used": Interval(0.001, 0.0005, 0.002), "per_year": Interval(1e-4, 5e-5, 2e-4)}
    lives = [life(**slow, remaining_years=Interval(1000, 1000, 1000)), life(reason="Too little data.")]
    (tmp_path / "life.csv").write_bytes(life_csv(known_farm, lives, for_spreadsheets=True))
    long, absent = pd.read_csv(tmp_path / "life.csv").itertuples()
    assert (long.remaining_years, long.remaining_years_low, long.remaining_years_high) == (9990, 4990, 19990)
    assert (absent.turbine, absent.reason, pd.isna(absent.life_used)) == ("'=1+1", "Too little data.", True)
