"""Every figure of a code or of results."""

from qcircuits.pictures._budget import plot_budget
from qcircuits.pictures._code_pictures import draw_matrix, draw_tanner_graph
from qcircuits.pictures._comparisons import plot_overhead, plot_summary
from qcircuits.pictures._detector_rates import plot_detector_rates
from qcircuits.pictures._discards import plot_discards
from qcircuits.pictures._figures import legend_below, new_figure, picture_format, saved
from qcircuits.pictures._plot import plot_curves
from qcircuits.pictures._schedule import draw_schedule
from qcircuits.pictures._sheet import Printing
from qcircuits.pictures._studies import plot_crossing, plot_estimates, plot_rare
from qcircuits.pictures._surgery import draw_merged_code
