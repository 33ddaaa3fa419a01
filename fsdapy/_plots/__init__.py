"""Figures, drawn with matplotlib."""

from fsdapy._plots.criteria import carbikeplot, tclustICplot

__all__ = ["carbikeplot", "tclustICplot"]
