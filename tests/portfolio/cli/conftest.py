import pytest


@pytest.fixture(autouse=True)
def _few_fresh_paths(monkeypatch):
    """The commands' tests check what is shown and saved, and need no precise chances."""
    monkeypatch.setattr("portfolio.plan.run._MANY_FRESH", (2000, 10**6))
