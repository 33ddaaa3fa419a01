"""Agreement between partitions."""

from fsdapy._metrics.indices import FowlkesMallowsIndex, RandIndexFS
from fsdapy._metrics.relabel import ClusterRelabel

__all__ = ["ClusterRelabel", "FowlkesMallowsIndex", "RandIndexFS"]
