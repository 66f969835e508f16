"""Logical circuits on blocks of a code, turned into steps."""

from qcircuits.programs._cost import SurgeryCost
from qcircuits.programs._program import Program, build_program, compile_program
from qcircuits.programs._reading import SPARE_SHOTS, ProgramSource
