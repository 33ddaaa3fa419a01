# Written by "fsdapy r write". Do not edit.

carbikeplot <- function(RelSol, ...) {
  call_function("carbikeplot", environment(), list(...))
}

ClusterRelabel <- function(IDX, pivotunits, ...) {
  call_function("ClusterRelabel", environment(), list(...))
}

FowlkesMallowsIndex <- function(c1, c2, noisecluster, ...) {
  call_function("FowlkesMallowsIndex", environment(), list(...))
}

RandIndexFS <- function(c1, c2, noisecluster, ...) {
  call_function("RandIndexFS", environment(), list(...))
}

spmplot <- function(x, group, plo, dispopt, ...) {
  call_function("spmplot", environment(), list(...))
}

tclustICplot <- function(IC, ...) {
  call_function("tclustICplot", environment(), list(...))
}

tclustICsol <- function(IC, ...) {
  call_function("tclustICsol", environment(), list(...))
}

yXplot <- function(y, X, group, plo, ...) {
  call_function("yXplot", environment(), list(...))
}
