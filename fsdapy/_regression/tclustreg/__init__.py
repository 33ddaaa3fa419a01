"""Trimmed clusterwise regression."""

__all__: list[str] = []
