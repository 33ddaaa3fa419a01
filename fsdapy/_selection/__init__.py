"""Information criteria, best solutions and monitoring."""

__all__: list[str] = []
