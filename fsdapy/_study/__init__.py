"""Monte Carlo studies."""

__all__: list[str] = []
