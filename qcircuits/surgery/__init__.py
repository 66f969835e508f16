"""Code surgery: the merged codes that measure products of logical Paulis."""

from qcircuits.surgery._merged import Merge
from qcircuits.surgery._report import MergedCode, merged_code
from qcircuits.surgery._surgeon import Surgeon
