"""Clusterwise regression."""
