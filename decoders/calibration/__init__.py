"""Every trial, and every choice of a stage or a setting. It takes a problem, and returns a plan.

Trials draw fixed random shots from the problem's own noise, so a plan depends on no real shot.
"""

from decoders.calibration._confidence import weighing
from decoders.calibration._dividing import Request
from decoders.calibration._passing import rough_plan
from decoders.calibration._planned import Planned, skip_trials
from decoders.calibration._retries import recipe_for
