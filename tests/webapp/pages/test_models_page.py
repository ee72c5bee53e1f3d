from store.farms import find_farm
from store.loads.load_models import Family, active_version
from webapp.app import create_app
from workers.inline import work_until_done


def test_a_model_is_retrained_compared_activated_and_rolled_back(model_home, visit):
    farm, user = find_farm(None), visit(create_app(model_home), "/models")

    assert "The SCADA model, version 1, made" in user.text()
    assert "No model serves F2" in user.text()
    assert "cannot be validated: only L1 has gauges" in user.text()
    user.page.get_by_label("From", exact=True).fill("2024-03-01")
    user.page.get_by_label("To", exact=True).fill("2024-02-28")
    user.press("Retrain", then="after its end")

    user.page.get_by_label("From", exact=True).fill("2024-01-01")
    user.choose("Variant", "Paper's baseline")
    user.press("Retrain", then="Queued")
    work_until_done(model_home, farm.id)
    user.page.get_by_text("Not made active. On the same").wait_for()
    assert "In brackets: active version 1, on the same records." in user.text()
    assert user.settle().serious_findings() == []

    user.press("Activate", then="Results are being brought up to date")
    family = Family("generic-6mw", "monopile")
    chosen = active_version(farm.id, family, "gp")
    assert (chosen.settings.variant, str(chosen.settings.last), chosen.activated_by) == (
        "paper",
        "2024-02-28",
        "local user",
    )
    user.press("Roll back to version 1", then="The SCADA model, version 1, made")
    assert active_version(farm.id, family, "gp").version == 1
