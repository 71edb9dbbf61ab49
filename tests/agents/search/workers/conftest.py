import pytest
from miuct.agents.search.workers.pool import Pool


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(Pool, "cores", 2)
