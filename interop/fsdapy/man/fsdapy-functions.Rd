% Written by "fsdapy r write". Do not edit.
\name{fsdapy-functions}
\alias{fsdapy-functions}
\alias{bclust}
\alias{bclust_objective}
\alias{bclustIC}
\alias{carbikeplot}
\alias{ClusterRelabel}
\alias{ctlcurves}
\alias{elbow}
\alias{FowlkesMallowsIndex}
\alias{gaussmix}
\alias{hclust}
\alias{MixSim}
\alias{MixSimreg}
\alias{ncx2mixtcdf}
\alias{overlap}
\alias{pclustreg}
\alias{pclustregIC}
\alias{poissonmix}
\alias{RandIndexFS}
\alias{restrdeter}
\alias{restreigen}
\alias{restrSigmaGPCM}
\alias{robustkmeans}
\alias{silhouette}
\alias{simdataset}
\alias{simdatasetreg}
\alias{spmplot}
\alias{subsets}
\alias{tclust}
\alias{tclusteda}
\alias{tclustIC}
\alias{tclustICplot}
\alias{tclustICsol}
\alias{tclustreg}
\alias{tclustregeda}
\alias{tclustregIC}
\alias{tkmeans}
\alias{yXplot}
\title{Fitting, Selection, Simulation, Index and Plot Functions}
\description{
Each calls the Python function of the same name, with the arguments and output
fields of the MATLAB toolbox FSDA. \code{fsdapy_help("tclust")} describes one in full.
}
\usage{
bclust(x, k, restrfactor, \dots)
bclust_objective(x, idx, restrfactor, \dots)
bclustIC(x, \dots)
carbikeplot(RelSol, \dots)
ClusterRelabel(IDX, pivotunits, \dots)
ctlcurves(x, \dots)
elbow(x, \dots)
FowlkesMallowsIndex(c1, c2, noisecluster, \dots)
gaussmix(x, k, covariance, \dots)
hclust(x, method, \dots)
MixSim(k, v, \dots)
MixSimreg(k, p, \dots)
ncx2mixtcdf(c, n, lb, nc, \dots)
overlap(k, v, Pi, Mu, S, tol, lim, \dots)
pclustreg(y, X, k, \dots)
pclustregIC(y, X, \dots)
poissonmix(x, k, \dots)
RandIndexFS(c1, c2, noisecluster, \dots)
restrdeter(eigenvalues, niini, restr, tol, userepmat, \dots)
restreigen(eigenvalues, niini, restr, tol, userepmat, \dots)
restrSigmaGPCM(SigmaB, niini, pa, nocheck, lmd, OMG, \dots)
robustkmeans(x, k, delta, \dots)
silhouette(x, idx, \dots)
simdataset(n, Pi, Mu, S, \dots)
simdatasetreg(n, Pi, Beta, S, Xdistrib, \dots)
spmplot(x, group, plo, dispopt, \dots)
subsets(nsamp, n, p, ncomb, msg, method, \dots)
tclust(x, k, alpha, restrfactor, \dots)
tclusteda(x, k, alpha, restrfactor, \dots)
tclustIC(x, \dots)
tclustICplot(IC, \dots)
tclustICsol(IC, \dots)
tclustreg(y, X, k, restrfact, alphaLik, alphaX, \dots)
tclustregeda(y, X, k, restrfact, alphaLik, alphaX, \dots)
tclustregIC(y, X, \dots)
tkmeans(x, k, alpha, \dots)
yXplot(y, X, group, plo, \dots)
}
\arguments{
\item{Beta, IC, IDX, Mu, OMG, Pi, RelSol, S, SigmaB, X, Xdistrib, alpha, alphaLik,
alphaX, c, c1, c2, covariance, delta, dispopt, eigenvalues, group, idx, k, lb,
lim, lmd, method, msg, n, nc, ncomb, niini, nocheck, noisecluster, nsamp, p, pa,
pivotunits, plo, restr, restrfact, restrfactor, tol, userepmat, v, x, y}{The positional arguments of the Python function. One that is
left out takes its default. Data may be a vector, a matrix or a data frame.
FSDA's \code{Y} is \code{x}.}
\item{\dots}{Options, by name. A struct is a named list. Without \code{rng}, the seed
is drawn from R's generator, so \code{set.seed} makes a call repeatable.}
}
\value{
A named list, or an array where the function has that single output. The list from a
fit, a selection or a simulated model has the \link[=fsdapy-methods]{methods} of class
\code{"fsdapy"}. A plot function draws on the current device.
}
\examples{
\dontrun{
out <- tclust(iris[, 1:4], 3, 0.05, 12, mixt = 2)
RandIndexFS(out$idx, iris$Species, 0)$AR
}
}
