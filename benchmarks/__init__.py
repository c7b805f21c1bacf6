"""Speed benchmarks, each beside a peer in one run, and the long statistical studies."""
