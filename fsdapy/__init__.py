"""Robust model-based clustering with FSDA's names and numbers.

Start with `tclust` for groups of points and `tclustreg` for groups of regressions; `tclustIC` and
`tclustregIC` choose their number. The scikit-learn estimators are in `fsdapy.estimators`.
"""

from fsdapy._core.messages import FsdapyWarning
from fsdapy._core.result import Result
from fsdapy._core.starts import subsets
from fsdapy._io import load, load_result
from fsdapy._metrics import ClusterRelabel, FowlkesMallowsIndex, RandIndexFS
from fsdapy._multivariate.baselines import elbow, gaussmix, hclust, poissonmix, silhouette
from fsdapy._multivariate.bclust import bclust, bclust_objective, bclustIC
from fsdapy._multivariate.robustkmeans import robustkmeans
from fsdapy._multivariate.tclust import restrdeter, restreigen, restrSigmaGPCM, tclust, tkmeans
from fsdapy._plots import carbikeplot, spmplot, tclustICplot, yXplot
from fsdapy._regression.pclustreg import pclustreg, pclustregIC
from fsdapy._regression.tclustreg import tclustreg
from fsdapy._selection import ctlcurves, tclusteda, tclustIC, tclustICsol, tclustregeda, tclustregIC
from fsdapy._simulation import MixSim, MixSimreg, ncx2mixtcdf, overlap, simdataset, simdatasetreg
from fsdapy._study import study

__version__ = "0.1.0"

__all__ = [
    "ClusterRelabel",
    "FowlkesMallowsIndex",
    "FsdapyWarning",
    "MixSim",
    "MixSimreg",
    "RandIndexFS",
    "Result",
    "bclust",
    "bclustIC",
    "bclust_objective",
    "carbikeplot",
    "ctlcurves",
    "elbow",
    "gaussmix",
    "hclust",
    "load",
    "load_result",
    "ncx2mixtcdf",
    "overlap",
    "pclustreg",
    "pclustregIC",
    "poissonmix",
    "restrSigmaGPCM",
    "restrdeter",
    "restreigen",
    "robustkmeans",
    "silhouette",
    "simdataset",
    "simdatasetreg",
    "spmplot",
    "study",
    "subsets",
    "tclust",
    "tclustIC",
    "tclustICplot",
    "tclustICsol",
    "tclusteda",
    "tclustreg",
    "tclustregIC",
    "tclustregeda",
    "tkmeans",
    "yXplot",
]
