"""Every trial, and every choice of a stage or a setting. It takes a problem, and returns a plan.

Trials draw fixed random shots from the problem's own noise, so a plan depends on no real shot.
"""

from decoders.calibration._code import CodeCalibration
from decoders.calibration._confidence import weighing, with_confidence
from decoders.calibration._history import plan_for_model
from decoders.calibration._window import RoughDecoder
