"""Slow and obvious forms, peers, and data with a known truth. Benchmarks use them too."""
