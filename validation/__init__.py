"""Replays results recorded from FSDA and R through fsdapy."""
