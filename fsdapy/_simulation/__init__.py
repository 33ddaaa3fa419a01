"""Mixtures with controlled overlap, and data drawn from them."""

from fsdapy._simulation.chisquare import ncx2mixtcdf
from fsdapy._simulation.datasets import simdataset, simdatasetreg
from fsdapy._simulation.mixsim import MixSim, MixSimreg
from fsdapy._simulation.pairwise import overlap

__all__ = ["MixSim", "MixSimreg", "ncx2mixtcdf", "overlap", "simdataset", "simdatasetreg"]
