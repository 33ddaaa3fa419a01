"""Mixtures with controlled overlap, and data drawn from them."""

__all__: list[str] = []
