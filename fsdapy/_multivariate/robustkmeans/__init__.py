"""k-means under measurement error."""

__all__: list[str] = []
