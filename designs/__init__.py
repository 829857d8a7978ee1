"""Designs of experiments: which conditions to simulate, with run ids and seeds."""

from designs.design import Design
from designs.factors import DesignError, Factor, Linear
from designs.plans import (
    blocks,
    central_composite,
    factorial,
    latin_hypercube,
    one_at_a_time,
    sobol,
    taylor,
)

__all__ = [
    "Design",
    "DesignError",
    "Factor",
    "Linear",
    "blocks",
    "central_composite",
    "factorial",
    "latin_hypercube",
    "one_at_a_time",
    "sobol",
    "taylor",
]
