"""Following failing errors down to noise levels at which no shot would fail."""

from qcircuits.splitting._budget import Budget
from qcircuits.splitting._descent import Descent
from qcircuits.splitting._dial import Dial, first_guess, rounded
from qcircuits.splitting._state import State, Station, log_rate
from qcircuits.splitting._works import Show
