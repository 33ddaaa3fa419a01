"""Classical methods to compare with."""

__all__: list[str] = []
