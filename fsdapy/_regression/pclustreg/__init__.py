"""Clusterwise regression by probabilistic branch-and-bound."""

__all__: list[str] = []
