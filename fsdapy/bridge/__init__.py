"""The Python side of the MATLAB, C and R interfaces."""
