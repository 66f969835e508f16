"""Curves through counts of failures: against the noise level, and against the number of faults."""

from qcircuits.fits._curve import WIDEST, FittedCurve, FurtherShots, too_few_failures
from qcircuits.fits._exponent import FewestFaults, fewest_faults
from qcircuits.fits._forms import FailureCounts
from qcircuits.fits._given import Results, points_and_paths, warn_of_factors
from qcircuits.fits._passing import fit_crossing
from qcircuits.fits._spectrum import Estimate, Spectrum, estimate
