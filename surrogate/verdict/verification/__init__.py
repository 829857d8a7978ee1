"""Direct simulation of a position beside its class, on shared seeds."""
