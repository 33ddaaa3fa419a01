"""Reading data, and saving results."""

__all__: list[str] = []
