"""The classes that earlier releases' pickles name."""

from ._operators import Simulation, WorstCase

WorstSamples = WorstCase
TextSimulation = Simulation
