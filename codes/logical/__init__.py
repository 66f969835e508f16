"""A code's logical qubits: a basis of operators, and the symmetries that act on them."""

from codes.logical._basis import LogicalBasis
from codes.logical._choosing import Logicals, logical_basis
from codes.logical._css_form import css_form
from codes.logical._folds import folds
from codes.logical._order import LogicalGroup
from codes.logical._symmetries import SymmetryGroup, on_every_qubit, symmetries_of
