"""Agreement between partitions."""

__all__: list[str] = []
