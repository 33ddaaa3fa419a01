"""Compiled kernels: arrays in, arrays out, with no validation and no printing."""
