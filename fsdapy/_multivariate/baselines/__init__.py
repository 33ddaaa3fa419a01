"""The classical methods that the robust ones are compared with."""

from fsdapy._multivariate.baselines.choose import elbow, silhouette
from fsdapy._multivariate.baselines.gaussian import gaussmix
from fsdapy._multivariate.baselines.hierarchy import hclust
from fsdapy._multivariate.baselines.poisson import poissonmix

__all__ = ["elbow", "gaussmix", "hclust", "poissonmix", "silhouette"]
