from types import SimpleNamespace

from jaxpore.core import pace


def test_stretches_follow_the_guess_and_then_the_clock(monkeypatch):
    clock = SimpleNamespace(now=0.0, perf_counter=lambda: clock.now)
    monkeypatch.setattr(pace, "time", clock)
    paced, lengths = pace.Pace(0.25), []
    for step_seconds in (1 / 64, 30, 0, 1):
        clock.now += 100  # what the caller does between two stretches does not count
        lengths.append(paced.begin())
        clock.now += step_seconds * lengths[-1]
        paced.end(lengths[-1])
    assert lengths == [8, 128, 1, 2**20]
    assert [pace.Pace(0.25, at_most).begin() for at_most in (0, 1, 20)] == [1, 4, 8]
