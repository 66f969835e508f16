"""What all cascades share: a problem, and its plan for each purpose."""

from dataclasses import replace

from codes.support import announced
from decoders.calibration._confidence import with_confidence
from decoders.calibration._dividing import Request, calibrate
from decoders.calibration._retries import untried_plan
from decoders.plans import Plan, Problem, Purpose


class Planned:
    """A decoder that calibrates on first use, unless it has been given a plan."""

    def _take_on(self, problem: Problem, request: Request) -> None:
        self._problem, self._request = problem, request
        self._plans: dict[Purpose, Plan] = {}

    @property
    def plan(self) -> Plan:
        """What will happen to a shot. Print it."""
        return self.plan_for(Purpose.PLAIN)

    def plan_for(self, purpose: Purpose) -> Plan:
        if purpose not in self._plans:
            with announced("calibrating the decoder"):
                if purpose == Purpose.CONFIDENCE:
                    plan = with_confidence(self.plan, self._problem)
                else:
                    plan = calibrate(self._problem, self._request._replace(purpose=purpose))
            self._plans[purpose] = replace(plan, purpose=purpose)
        return self._plans[purpose]

    def follow(self, plan: Plan) -> None:
        """For the project's own use. The plan is that of a decoder which was built alike."""
        self._plans[plan.purpose] = plan


def skip_trials(decoder: Planned, purpose: Purpose) -> None:
    """For a code that has only a few shots to decode."""
    decoder.follow(replace(untried_plan(decoder._problem), purpose=purpose))  # noqa: SLF001
