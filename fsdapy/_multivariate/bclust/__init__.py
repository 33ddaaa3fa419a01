"""bclust: clustering by exact solves of restricted mixed-integer problems."""

from fsdapy._multivariate.bclust.criteria import bclustIC
from fsdapy._multivariate.bclust.functions import bclust, bclust_objective

__all__ = ["bclust", "bclustIC", "bclust_objective"]
