"""Kernels of tclust and tkmeans."""
