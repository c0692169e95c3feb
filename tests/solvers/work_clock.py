"""A clock that goes by counted work, so that a time limit means the same on every machine."""

from tpdsl.support import stopping

TIME_LIMIT = 120  # a solver's own clock ends it then too, if it fails to heed ours


class WorkClock:
    """It stands still until the solvers have spent `work`, and then jumps past TIME_LIMIT."""

    def __init__(self, monkeypatch, work):
        self.work, self.spent = work, 0.0
        monkeypatch.setattr(stopping, "time", self)
        monkeypatch.setattr(stopping.Stop, "spend", self.spend)

    def spend(self, work):
        self.spent += work

    def monotonic(self):
        return 2.0 * TIME_LIMIT if self.spent >= self.work else 0.0
