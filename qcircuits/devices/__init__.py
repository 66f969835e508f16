"""A device's calibration, and its readers: our JSON, IBM's CSV, and Qiskit's targets."""

from qcircuits.devices._device import Device, Rated, checked_number, twirled_idling
from qcircuits.devices._sources import DeviceSource, as_device, is_device, save_device
