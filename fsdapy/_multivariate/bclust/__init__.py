"""Clustering by neighbourhood search under a shape constraint."""

__all__: list[str] = []
