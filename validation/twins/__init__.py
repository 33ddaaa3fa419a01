"""Slow, plain versions of the methods, with a switch for each of FSDA's faults."""
