"""Clusterwise regression by probabilistic branch-and-bound."""

from fsdapy._regression.pclustreg.fit import pclustreg

__all__ = ["pclustreg"]
