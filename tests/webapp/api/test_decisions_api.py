import pytest

from tests.fixtures.known_farm import NAMES
from webapp.app import create_app


@pytest.fixture
def get(decided_home, decided_farm):
    client = create_app(decided_home).test_client()
    return lambda path, **query: client.get(f"/api/v1/farms/{decided_farm.id}/{path}", query_string=query)


def test_design_risk_and_why_are_listed_with_null_for_what_is_absent(get):
    (design,) = get("design", turbine=NAMES[2]).json["items"]
    assert (design["del_knm"], design["m"], design["reason"]) == (40_000, 3, None)
    assert design["used"]["low"] < design["used"]["value"] < design["used"]["high"]

    first, *_, last = get("risk").json["items"]
    assert (first["turbine"], first["heading_deg"], len(first["curve"])) == (NAMES[2], 90, 51)
    assert first["target_probability"] == pytest.approx(4.83e-4, rel=1e-3)
    assert get("risk", target_index=4).json["items"][0]["years_to_target"] < first["years_to_target"]
    assert (last["annual_probability"], last["curve"], bool(last["reason"])) == (None, [], True)

    why = get("why").json["items"][0]
    assert (why["turbine"], why["location"], why["parts"]["frequency"]) == (NAMES[2], "base", None)
    assert sum(filter(None, why["parts"].values())) == pytest.approx(why["difference"])


def test_a_case_is_answered_from_the_stored_life(get):
    stored = get("damage", turbine=NAMES[2], location="base").json["items"][0]["remaining_years"]
    calmer = get("what-if", turbine=NAMES[2], wind_change_pct=-5).json
    assert calmer["remaining_years_before"] == stored
    assert calmer["gained_years"]["value"] == pytest.approx(calmer["remaining_years"]["value"] - stored["value"])
    assert 0 < calmer["gained_years"]["low"] < calmer["gained_years"]["value"] < calmer["gained_years"]["high"]
    assert calmer["gained_mwh_per_year"] is None


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ({"availability": 0.5}, "do not cover this case"),
        ({"availability": 97}, "availability"),
        ({"stop_from_deg": 200}, "needs both its first and its last direction"),
        ({"stop_from_m_s": 9, "stop_to_m_s": 8}, "must be above"),
        ({"wind_change_pct": "nan"}, "wind_change_pct"),
    ],
)
def test_a_bad_or_uncovered_case_is_refused_with_its_cause(get, query, message):
    response = get("what-if", turbine=NAMES[2], **query)
    assert (response.status_code, message in response.json["error"]["message"]) == (422, True)
