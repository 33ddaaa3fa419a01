% Written by "fsdapy r write". Do not edit.
\name{fsdapy-functions}
\alias{fsdapy-functions}
\alias{carbikeplot}
\alias{ClusterRelabel}
\alias{FowlkesMallowsIndex}
\alias{RandIndexFS}
\alias{spmplot}
\alias{tclustICplot}
\alias{tclustICsol}
\alias{yXplot}
\title{Fitting, Selection, Simulation, Index and Plot Functions}
\description{
Each calls the Python function of the same name, with the arguments and output
fields of the MATLAB toolbox FSDA. \code{fsdapy_help("tclust")} describes one in full.
}
\usage{
carbikeplot(RelSol, \dots)
ClusterRelabel(IDX, pivotunits, \dots)
FowlkesMallowsIndex(c1, c2, noisecluster, \dots)
RandIndexFS(c1, c2, noisecluster, \dots)
spmplot(x, group, plo, dispopt, \dots)
tclustICplot(IC, \dots)
tclustICsol(IC, \dots)
yXplot(y, X, group, plo, \dots)
}
\arguments{
\item{IC, IDX, RelSol, X, c1, c2, dispopt, group, noisecluster, pivotunits, plo, x, y}{The positional arguments of the Python function. One that is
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
