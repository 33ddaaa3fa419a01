"""The ``fsdapy`` command."""

from fsdapy._cli.app import main

__all__ = ["main"]
