"""Figures, drawn with matplotlib."""

from fsdapy._plots.criteria import carbikeplot, tclustICplot
from fsdapy._plots.matrices import spmplot, yXplot

__all__ = ["carbikeplot", "spmplot", "tclustICplot", "yXplot"]
