"""A fault model as a graph for message passing, and what is done on it: runs, rivals, searches."""

from decoders.split_graph._class_search import Wave
from decoders.split_graph._graph import UNIT, FaultGraph, summed_columns
from decoders.split_graph._graphs import SPLIT_SWEEPS, Damping, Graphs
from decoders.split_graph._loops import LogicalLoops
from decoders.split_graph._rivals import contest, settled
from decoders.split_graph._solutions import Shots, Solutions
