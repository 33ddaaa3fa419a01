"""Kernels of bclust."""
