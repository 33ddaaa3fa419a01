"""Clustering of multivariate data."""
