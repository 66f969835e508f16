"""The table of named schedules."""

from codes import StabilizerCode
from qcircuits.schedules._published import has_published_schedule, published
from qcircuits.schedules._schedule import Schedule
from qcircuits.schedules._sequential import sequential


def schedule_for(code: StabilizerCode, schedule: Schedule | None = None) -> Schedule:
    return schedule or (published(code) if has_published_schedule(code) else sequential(code))
