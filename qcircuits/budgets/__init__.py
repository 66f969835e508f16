"""Error budgets: each kind of fault's share of the failures."""

from qcircuits.budgets._budget import budget
from qcircuits.budgets._shares import WORST_PLACES, ErrorBudget, Share
