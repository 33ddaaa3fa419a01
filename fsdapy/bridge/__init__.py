"""The Python side of the MATLAB, C and R interfaces."""

from fsdapy.bridge._hosts import exchange, pack
from fsdapy.bridge._rpy2 import to_r

__all__ = ["exchange", "pack", "to_r"]
