"""Trimmed clustering with restricted covariances."""

__all__: list[str] = []
