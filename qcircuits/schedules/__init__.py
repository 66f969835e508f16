"""Schedules: when each check touches each of its qubits."""

from qcircuits.schedules._schedule import Schedule
from qcircuits.schedules._sequential import generator_gates, parallel_layers
from qcircuits.schedules._table import schedule_for
