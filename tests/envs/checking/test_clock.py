from types import SimpleNamespace

import pytest
from miuct.envs.checking import clock


@pytest.mark.parametrize(
    ("work", "wall", "has_passed"), [(0.9, 2.9, False), (1.1, 1.1, True), (0.0, 3.1, True)]
)
def test_a_deadline_counts_work_and_waiting(work, wall, has_passed, monkeypatch):
    monkeypatch.setattr(clock, "time", SimpleNamespace(thread_time=float, monotonic=float))
    deadline = clock.Deadline(1)
    clock.time.thread_time, clock.time.monotonic = lambda: work, lambda: wall
    assert deadline.has_passed() == has_passed
