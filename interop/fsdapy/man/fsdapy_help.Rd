\name{fsdapy_help}
\alias{fsdapy_help}
\title{Describe a Function}
\description{
Prints a function's arguments, options and output fields, as the installed Python
package documents them.
}
\usage{
fsdapy_help(name)
}
\arguments{
\item{name}{The name of one of the \link{fsdapy-functions}, as text.}
}
\value{
\code{NULL}, invisibly.
}
\examples{
\dontrun{
fsdapy_help("tclust")
}
}
