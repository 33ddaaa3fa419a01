"""Trimmed clusterwise regression."""

from fsdapy._regression.tclustreg.function import tclustreg

__all__ = ["tclustreg"]
