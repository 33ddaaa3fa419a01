"""Information criteria, best solutions and monitoring."""

from fsdapy._selection.solutions import tclustICsol

__all__ = ["tclustICsol"]
