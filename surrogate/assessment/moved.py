"""A public name of this package whose home is `surrogate.refinement`."""

from surrogate.refinement.proposal import propose_runs

__all__ = ["propose_runs"]
