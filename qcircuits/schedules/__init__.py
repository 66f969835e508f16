"""Schedules: when each check touches each of its qubits."""

from qcircuits.schedules._files import save_schedule
from qcircuits.schedules._fitting import fitted
from qcircuits.schedules._fixed import fixed_schedule, generator_gates, parallel_layers
from qcircuits.schedules._logical_errors import MOST_SEARCHED_QUBITS, Focus, light_operators
from qcircuits.schedules._schedule import Schedule, kind_of_label
from qcircuits.schedules._table import (
    SCHEDULES,
    ScheduleChoice,
    ScheduleSearch,
    schedule_for,
    search_schedule,
)
from qcircuits.schedules._validity import gate_paulis
