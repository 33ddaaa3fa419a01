"""Monte Carlo studies."""

from fsdapy._study.runner import study

__all__ = ["study"]
