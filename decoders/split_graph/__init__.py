"""A fault model as a graph for message passing, and what is done on it: runs, rivals, searches."""

from decoders.split_graph._class_search import Wave
from decoders.split_graph._graphs import Damping, Graphs
from decoders.split_graph._loops import LogicalLoops
from decoders.split_graph._rivals import contest, settled
