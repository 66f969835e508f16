"""What a run may spend: seconds on the clock, or shots, which any machine counts alike."""

from codes.support import working_seconds
from qcircuits.points import Point
from qcircuits.running import Limits

_MOST_SHOTS = 10**9


class Budget:
    def __init__(self, seconds: float, shots: int | None, workers: int) -> None:
        self.total, self.timed, self._workers = shots or seconds, shots is None, workers
        self.resume(0)

    def resume(self, spent: float) -> None:
        self._counted, self._started = spent, working_seconds()

    @property
    def spent(self) -> float:
        return self._counted + (working_seconds() - self._started) * self.timed

    def charge(self, shots: int, seconds: float) -> float:
        """Note some work, and return what it cost."""
        self._counted += shots * (not self.timed)
        return max(seconds, 1e-6) if self.timed else shots

    def cost_of(self, point: Point) -> float:
        return max(point.seconds, 1e-6) / self._workers if self.timed else point.shots

    def limits(self, amount: float, errors: int) -> Limits:
        if self.timed:
            return Limits(_MOST_SHOTS, errors, amount * self._workers)
        return Limits(max(int(amount), 1), errors)
