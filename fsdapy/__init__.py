"""Robust model-based clustering with FSDA's names and numbers."""

# ruff: noqa: F403
from fsdapy._core.messages import FsdapyWarning as FsdapyWarning
from fsdapy._core.result import Result as Result
from fsdapy._core.starts import subsets as subsets
from fsdapy._io import *
from fsdapy._metrics import *
from fsdapy._multivariate.baselines import *
from fsdapy._multivariate.bclust import *
from fsdapy._multivariate.robustkmeans import *
from fsdapy._multivariate.tclust import *
from fsdapy._plots import *
from fsdapy._regression.pclustreg import *
from fsdapy._regression.tclustreg import *
from fsdapy._selection import *
from fsdapy._simulation import *
from fsdapy._study import *

__version__ = "0.1.0"
