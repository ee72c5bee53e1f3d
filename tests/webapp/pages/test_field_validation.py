"""The page, the API and the PDF say the same, before and after a validation."""

import io

import pandas as pd
import pytest
from pypdf import PdfReader

from reports.files.selection import Selection
from reports.files.writing import write_reports
from store.farms import find_farm, save_farm
from store.home.database import db
from tests.fixtures.gauged_pair import RECORDS
from webapp.app import create_app
from workers.inline import work_until_done


def pdf_text(farm, folder):
    (path,) = write_reports(Selection(farm, farm.turbines), folder, ["pdf"])
    return " ".join(" ".join(page.extract_text() for page in PdfReader(path).pages).split())


def test_a_farm_is_validated_from_the_models_page(pair_home, visit, tmp_path):
    app, farm = create_app(pair_home), find_farm(None)
    user, api = visit(app, "/models"), lambda: app.test_client().get("/api/v1/farms/1/validation").json
    assert "None has been made" in user.text()
    assert "Field validation None has been made" in pdf_text(farm, tmp_path)
    assert (api()["created_at"], api()["errors"]) == (None, [])

    user.press("Validate", then="Queued")
    work_until_done(pair_home, farm.id)
    user.page.get_by_text("T1, predicted from T2").wait_for()
    assert user.settle().serious_findings() == []
    first = api()["errors"][0]
    row = f"T1 Base Statistics alone Fore-aft DEL, m = 4 {RECORDS} records {first['error']:.1%} {first['bias']:+.1%}"
    assert row in " ".join(user.text().split())
    assert row in pdf_text(farm, tmp_path)
    assert pd.read_csv(io.BytesIO(user.download("Errors (CSV)")))["bias"][0] == pytest.approx(first["bias"], 1e-5)
    assert api()["changed"] == []

    farm = save_farm(farm.file.model_copy(update={"design_life_years": 30.0}), farm.folder)
    db.session.commit()
    assert api()["changed"] == ["settings"]
    assert "the farm file changed. Validate again." in user.open("/models").text()
    assert "the farm file changed. Validate again." in pdf_text(farm, tmp_path)
