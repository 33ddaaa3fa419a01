"""Clusterwise regression by probabilistic branch-and-bound."""

from fsdapy._regression.pclustreg.fit import pclustreg
from fsdapy._regression.pclustreg.selection import pclustregIC

__all__ = ["pclustreg", "pclustregIC"]
