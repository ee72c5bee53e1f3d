from store.home.database import db
from store.setup.editing import create_farm
from webapp.app import create_app


def test_a_refused_upload_has_one_form_on_both_routes(home):
    create_farm("Bank", "UTC", ["A01"])
    db.session.commit()
    client = create_app(home).test_client()
    page, api = (
        client.put(f"{route}?turbine=A09&name=a.csv", data="x") for route in ("/uploads/1", "/api/v1/farms/1/uploads")
    )
    assert (page.status_code, api.status_code) == (422, 422)
    assert page.json == api.json
    assert "A09" in page.json["error"]["message"]
