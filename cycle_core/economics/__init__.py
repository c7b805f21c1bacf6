"""What the methods share of economics: transforms, phases of the cycle and recession dates."""
