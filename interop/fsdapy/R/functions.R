# Written by "fsdapy r write". Do not edit.

bclust <- function(x, k, restrfactor, ...) {
  call_function("bclust", environment(), list(...))
}

bclust_objective <- function(x, idx, restrfactor, ...) {
  call_function("bclust_objective", environment(), list(...))
}

bclustIC <- function(x, ...) {
  call_function("bclustIC", environment(), list(...))
}

carbikeplot <- function(RelSol, ...) {
  call_function("carbikeplot", environment(), list(...))
}

ClusterRelabel <- function(IDX, pivotunits, ...) {
  call_function("ClusterRelabel", environment(), list(...))
}

ctlcurves <- function(x, ...) {
  call_function("ctlcurves", environment(), list(...))
}

elbow <- function(x, ...) {
  call_function("elbow", environment(), list(...))
}

FowlkesMallowsIndex <- function(c1, c2, noisecluster, ...) {
  call_function("FowlkesMallowsIndex", environment(), list(...))
}

gaussmix <- function(x, k, covariance, ...) {
  call_function("gaussmix", environment(), list(...))
}

hclust <- function(x, method, ...) {
  call_function("hclust", environment(), list(...))
}

MixSim <- function(k, v, ...) {
  call_function("MixSim", environment(), list(...))
}

MixSimreg <- function(k, p, ...) {
  call_function("MixSimreg", environment(), list(...))
}

ncx2mixtcdf <- function(c, n, lb, nc, ...) {
  call_function("ncx2mixtcdf", environment(), list(...))
}

overlap <- function(k, v, Pi, Mu, S, tol, lim, ...) {
  call_function("overlap", environment(), list(...))
}

pclustreg <- function(y, X, k, ...) {
  call_function("pclustreg", environment(), list(...))
}

pclustregIC <- function(y, X, ...) {
  call_function("pclustregIC", environment(), list(...))
}

poissonmix <- function(x, k, ...) {
  call_function("poissonmix", environment(), list(...))
}

RandIndexFS <- function(c1, c2, noisecluster, ...) {
  call_function("RandIndexFS", environment(), list(...))
}

restrdeter <- function(eigenvalues, niini, restr, tol, userepmat, ...) {
  call_function("restrdeter", environment(), list(...))
}

restreigen <- function(eigenvalues, niini, restr, tol, userepmat, ...) {
  call_function("restreigen", environment(), list(...))
}

restrSigmaGPCM <- function(SigmaB, niini, pa, nocheck, lmd, OMG, ...) {
  call_function("restrSigmaGPCM", environment(), list(...))
}

robustkmeans <- function(x, k, delta, ...) {
  call_function("robustkmeans", environment(), list(...))
}

silhouette <- function(x, idx, ...) {
  call_function("silhouette", environment(), list(...))
}

simdataset <- function(n, Pi, Mu, S, ...) {
  call_function("simdataset", environment(), list(...))
}

simdatasetreg <- function(n, Pi, Beta, S, Xdistrib, ...) {
  call_function("simdatasetreg", environment(), list(...))
}

spmplot <- function(x, group, plo, dispopt, ...) {
  call_function("spmplot", environment(), list(...))
}

subsets <- function(nsamp, n, p, ncomb, msg, method, ...) {
  call_function("subsets", environment(), list(...))
}

tclust <- function(x, k, alpha, restrfactor, ...) {
  call_function("tclust", environment(), list(...))
}

tclusteda <- function(x, k, alpha, restrfactor, ...) {
  call_function("tclusteda", environment(), list(...))
}

tclustIC <- function(x, ...) {
  call_function("tclustIC", environment(), list(...))
}

tclustICplot <- function(IC, ...) {
  call_function("tclustICplot", environment(), list(...))
}

tclustICsol <- function(IC, ...) {
  call_function("tclustICsol", environment(), list(...))
}

tclustreg <- function(y, X, k, restrfact, alphaLik, alphaX, ...) {
  call_function("tclustreg", environment(), list(...))
}

tclustregeda <- function(y, X, k, restrfact, alphaLik, alphaX, ...) {
  call_function("tclustregeda", environment(), list(...))
}

tclustregIC <- function(y, X, ...) {
  call_function("tclustregIC", environment(), list(...))
}

tkmeans <- function(x, k, alpha, ...) {
  call_function("tkmeans", environment(), list(...))
}

yXplot <- function(y, X, group, plo, ...) {
  call_function("yXplot", environment(), list(...))
}
