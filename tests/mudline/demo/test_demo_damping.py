from dataclasses import replace

import numpy as np
import pytest
import yaml

from mudline.demo.demo_plan import DEMO
from mudline.demo.farm_folder import describe
from mudline.demo.fast_records import write_fast_records
from mudline.demo.operation import operate
from store.modes.damping import get_damping
from tests.fixtures.homes import analyse
from tests.fixtures.known_farm import run_requests
from workers.inline import IMPORT_KINDS
from workers.modes.damping import proposed_request, request_for
from workers.pipeline import due_in


@pytest.mark.slow
def test_the_analysis_that_the_demo_asks_for_passes_its_checks_and_finds_the_simulators_damping(home, tmp_path):
    """From the leader's newest bursts alone, which are those that the proposal chooses among."""
    operation, planned = operate(DEMO), next(turbine for turbine in DEMO.turbines if turbine.leader)
    newest = max(rows.start for rows in operation.bursts)
    recent = [rows for rows in operation.bursts if rows.start > newest - 31 * 144]
    write_fast_records(tmp_path, replace(operation, bursts=recent), planned)
    described = describe(DEMO)
    described["turbines"] = {planned.name: described["turbines"][planned.name]}
    (tmp_path / "farm.yaml").write_text(yaml.safe_dump(described))
    farm = analyse(home, tmp_path, IMPORT_KINDS)
    run_requests(home, due_in("modes", farm))

    leader = farm.turbines[0]
    request = proposed_request(leader)
    run_requests(home, [request_for(farm, leader, request)])
    result = get_damping(leader.id, request.key)
    assert [check.finding for check in result.checks if not check.passed] == []
    first = next(mode for mode in result.modes if mode.label == "ss1")
    assert np.nanmedian(np.array(first.history.damping, float)) == pytest.approx(0.012, abs=0.008)
