"""Speed and memory as ratios to a floor or a peer, measured in one run: ``python -m benchmarks``."""
