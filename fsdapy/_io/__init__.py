"""Reading data, and saving results."""

from fsdapy._io.loading import load
from fsdapy._io.saving import load_result

__all__ = ["load", "load_result"]
