import io
import shutil

import pandas as pd
import pytest
from prometheus_client.parser import text_string_to_metric_families

from store.farms import find_farm, save_farm
from store.home.database import db
from store.life.queries import location_lives
from tests.fixtures.clients import add_team, client_with
from webapp.app import create_app
from workers.inline import work_until_done

FARM = "/api/v1/farms/1"


@pytest.fixture
def client(either_farm_home):
    return client_with(create_app(either_farm_home), add_team()["admin"])


def every_item(client, path, **query):
    items, pages = [], 0
    while True:
        page = client.get(path, query_string=query).json
        items, pages = items + page["items"], pages + 1
        if page["next_cursor"] is None:
            return items, pages
        query["cursor"] = page["next_cursor"]


def test_reading_gives_what_the_pages_and_files_give(client):
    farm = find_farm(None)
    assert client.get("/api/v1/farms").json["items"] == [
        {"id": 1, "name": farm.name, "simulated": farm.file.simulated, "slopes": [3, 4, 5], "up_to_date": True}
    ]
    turbines, pages = every_item(client, f"{FARM}/turbines", limit=2)
    assert ([(item["name"], item["is_leader"]) for item in turbines], pages) == (
        [("L1", True), ("F1", False), ("F2", False)],
        2,
    )

    day = client.get(f"{FARM}/records?turbine=F1&limit=1").json["items"][0]["start"][:10]
    chosen = {"turbine": "F1", "from": day, "to": str((pd.Timestamp(day) + pd.Timedelta(days=2)).date())}
    records, pages = every_item(client, f"{FARM}/records", limit=100, **chosen)
    assert pages > 1
    assert sorted({item["start"] for item in records}) == [item["start"] for item in records]
    rated = farm.turbine("F1").type.rated_power_kw
    assert 0.1 * rated < max(item["statistics"]["power_kw"]["mean"] for item in records) < 1.05 * rated

    chosen |= {"location": "mudline", "m": 4}
    dels, pages = every_item(client, f"{FARM}/dels", limit=97, **chosen)
    file = pd.read_csv(io.BytesIO(client.get("/download/del.csv", query_string=chosen).data))
    assert pages > 3
    assert [item["del_knm"] for item in dels] == pytest.approx(file["del_knm"].tolist(), rel=1e-6)
    assert [pd.Timestamp(item["start"]) for item in dels] == pd.to_datetime(file["start"]).tolist()
    (summary,), _ = every_item(client, f"{FARM}/dels/summary", direction="fa", **chosen)
    fore_aft = file.query("direction == 'fa'")["del_knm"]
    assert (summary["del_knm"], summary["records"]) == pytest.approx(
        ((fore_aft**4).mean() ** 0.25, len(fore_aft)), 1e-5
    )
    days, _ = every_item(client, f"{FARM}/dels/summary", by="day", direction="fa", **chosen)
    assert days[0]["day"] == day

    lives, _ = every_item(client, f"{FARM}/damage")
    assert [item["life_used"] for item in lives] == [vars(life.used) for life in location_lives(farm)]
    months, _ = every_item(client, f"{FARM}/damage/months", turbine="F2", location="mudline")
    assert {(item["turbine"], len(item["month"])) for item in months} == {("F2", 7)}

    active = next(item for item in every_item(client, f"{FARM}/models")[0] if item["active"] and item["method"] == "gp")
    assert all(0 < row["rrmse"] < 1 for row in client.get(f"{FARM}/models/{active['version']}").json["validation"])
    jobs, pages = every_item(client, "/api/v1/jobs", limit=7)
    assert pages > 1
    assert [item["id"] for item in jobs] == sorted({item["id"] for item in jobs}, reverse=True)

    metrics = {family.name: family.samples for family in text_string_to_metric_families(client.get("/metrics").text)}
    age = pd.Timestamp.now("UTC") - pd.Timestamp(turbines[0]["last_record"])
    ages = {sample.labels["turbine"]: sample.value for sample in metrics["mudline_data_age_seconds"]}
    assert ages["L1"] == pytest.approx(age.total_seconds() - 600, abs=60)
    assert {sample.labels["kind"] for sample in metrics["mudline_recent_job_seconds"]} > {"train", "loads"}


def test_changes_run_as_jobs_and_are_audited(client, either_farm_home, tmp_path):
    training = client.post(f"{FARM}/models", json={"variant": "paper"})
    job = f"/api/v1/jobs/{training.json['id']}"
    assert (training.status_code, training.json["status"]) == (202, "queued")
    assert client.post(f"{job}/cancel").json["status"] == "cancelled"
    again = client.post(f"{job}/retry").json
    assert client.post(f"/api/v1/jobs/{again['id']}/cancel").status_code == 200
    assert client.post(f"{FARM}/models/1/activate").json["active"]

    order = client.post(f"{FARM}/reports", json={"format": "csv", "turbines": ["F2"], "m": 4, "location": "mudline"})
    work_until_done(either_farm_home, 1)
    report = f"/api/v1/reports/{client.get('/api/v1/jobs/' + str(order.json['id'])).json['report_id']}"
    assert client.get(f"{report}/file").data == client.get("/download/del.csv?turbine=F2&m=4&location=mudline").data
    assert client.delete(report).status_code == 204
    assert client.get(f"{FARM}/reports").json["items"] == []

    farm = find_farm(None)
    save_farm(farm.file, folder := shutil.copytree(farm.folder, tmp_path / "farm"))
    db.session.commit()
    table = pd.read_csv(sorted((folder / "F1").glob("scada*.csv"))[0])
    table.iloc[:, 0] = table.iloc[:, 0].str.replace("2024", "2020")
    sent = client.put(f"{FARM}/uploads?turbine=F1&name=late.csv", data=table.to_csv(index=False))
    assert (sent.status_code, sent.json["layout"]) == (201, "scada")
    work_until_done(either_farm_home, 1, ("import_farm", "read_files", "plan", "records"))
    assert client.get(f"{FARM}/records?turbine=F1&limit=1").json["items"][0]["start"].startswith("2020")

    assert client.post(f"{job}/cancel").status_code == 422
    trail = every_item(client, "/api/v1/audit", limit=3)[0][::-1]
    assert {(item["actor"], item["through"], item["farm"]) for item in trail} == {("admin", "api", farm.name)}
    assert [item["action"] for item in trail] == [
        "retrain",
        "cancel-job",
        "retry-job",
        "cancel-job",
        "activate-model",
        "make-report",
        "delete-report",
        "upload",
    ]


def test_every_refusal_has_one_form_and_names_its_cause(client):
    for method, path, status, said in [
        ("GET", f"{FARM}/dels?turbine=F9", 422, "no turbine 'F9'"),
        ("GET", f"{FARM}/dels?turbine=F1&loction=mudline", 422, "loction: Unknown field"),
        ("GET", f"{FARM}/dels?turbine=F1&m=7", 422, "m = 3, 4, 5"),
        ("GET", f"{FARM}/records?turbine=F1&from=2025-02-01&to=2025-01-01", 422, "Swap the two"),
        ("GET", "/api/v1/farms/2/turbines", 404, "no farm 2"),
        ("GET", "/api/v1/nothing", 404, "no such route"),
        ("DELETE", "/api/v1/farms", 405, "not allowed"),
        ("POST", f"{FARM}/reports", 422, "format: Missing"),
    ]:
        answer = client.open(path, method=method)
        assert (answer.status_code, answer.json["error"]["status"]) == (status, status), path
        assert set(answer.json["error"]) == {"status", "code", "message"}
        assert said in answer.json["error"]["message"]
