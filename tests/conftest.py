import os

for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

from pathlib import Path  # noqa: E402

import pytest  # noqa: E402
from hypothesis import HealthCheck, settings  # noqa: E402

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

_SLOW_FIXTURES = {"own_postgres", "chromium", "shared_data", "simulated_farm", "analysed_home"}

pytest_plugins = [f"tests.fixtures.{path.stem}" for path in sorted(Path(__file__).parent.glob("fixtures/[!_]*.py"))]


@pytest.fixture(scope="session")
def shared_data():
    folder = Path(os.environ.get("MUDLINE_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the reference data is absent; set MUDLINE_TEST_DATA to its folder")
    return folder


def _is_quick(item):
    parameters = getattr(item, "callspec", None) and item.callspec.params
    return not (
        item.get_closest_marker("slow")
        or item.nodeid.startswith("tests/system/")
        or _SLOW_FIXTURES.intersection(item.fixturenames)
        or (parameters and parameters.get("database") == "postgresql")
    )


def pytest_collection_modifyitems(config, items):
    if config.getoption("--quick"):
        config.hook.pytest_deselected(items=[item for item in items if not _is_quick(item)])
        items[:] = filter(_is_quick, items)
    # The slowest files start early, so that no process works on alone at the end. While the first compiles the kernels,
    # the other processes get tests that need none, or each would compile them too.
    without_kernels = ("tests/inputs/", "tests/store/records/", "tests/store/setup/")
    first = (
        "system/test_faults",
        *without_kernels,
        "commands/test_analyse",
        "tests/system/",
        "tests/workers/",
        "tests/webapp/",
    )
    items.sort(key=lambda item: [part not in item.nodeid.partition("::")[0] for part in first])


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="leave out what is slow or needs a server or a browser")
    parser.addoption("--no-skips", action="store_true", help="fail a test that would skip, as CI does")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return _failed_if_skipped((yield), item.config)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return _failed_if_skipped((yield), collector.config)


def _failed_if_skipped(report, config):
    if report.skipped and config.getoption("--no-skips"):
        report.outcome, report.longrepr = "failed", f"no test may skip here: {report.longrepr}"
    return report
