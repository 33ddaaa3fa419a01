"""Trimmed clustering with restricted covariances."""

from fsdapy._multivariate.tclust.constraints import restrdeter, restreigen, restrSigmaGPCM
from fsdapy._multivariate.tclust.function import tclust
from fsdapy._multivariate.tclust.kmeans import tkmeans

__all__ = ["restrSigmaGPCM", "restrdeter", "restreigen", "tclust", "tkmeans"]
