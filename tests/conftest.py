import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# No deadline: an example may be the one that compiles a kernel.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _offline_with_own_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PORTFOLIO_OFFLINE", "1")
        # Messages are checked as they are written, with flags. Their Python form has its own tests.
        patch.setenv("PORTFOLIO_IN_COMMAND", "1")
        patch.setenv("PORTFOLIO_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def shared_data():
    folder = os.environ.get("DRIFTFOLIO_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs the reference data: set DRIFTFOLIO_DATA to its folder")
    return Path(folder).resolve()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(call):
    """CI provides all that a test may need, so there a missing thing is a failure."""
    report = yield
    if report.skipped and os.environ.get("DRIFTFOLIO_REQUIRE_ALL"):
        # Marks say which systems a test is for. Skips from within a test say what it lacks.
        by_mark = "_pytest/skipping.py" in call.excinfo.traceback[-1].path.as_posix()
        if not by_mark:
            report.outcome = "failed"
            report.longrepr = f"Skipped in CI: {call.excinfo.value}"
    return report
