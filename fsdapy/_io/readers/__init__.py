"""One reader for each kind of data file; each turns a `Source` into a DataFrame."""
