"""Side-by-side timings and the experiments of the papers."""
