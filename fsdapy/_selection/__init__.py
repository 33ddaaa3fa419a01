"""Information criteria, best solutions and monitoring."""

from fsdapy._selection.criteria import tclustIC, tclustregIC
from fsdapy._selection.curves import ctlcurves
from fsdapy._selection.monitoring import tclusteda, tclustregeda
from fsdapy._selection.solutions import tclustICsol

__all__ = ["ctlcurves", "tclustIC", "tclustICsol", "tclusteda", "tclustregIC", "tclustregeda"]
