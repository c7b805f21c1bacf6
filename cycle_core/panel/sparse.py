"""The state space form as the filter takes it, with the states in an order that suits `pairwise`.

First come the cycle's sums over the quarter, if there are any. Then come psi and psi+ and the lower
orders, and last each series' level beside its slope.
"""

from typing import NamedTuple

import numpy as np

from cycle_core.jit import Array, kernel
from cycle_core.panel.model import Model, System


class Sparse(NamedTuple):
    psi: int
    """Where psi stands. The `System`'s state j stands at (j + psi) % c."""
    design: Array
    """A row for each series in each regime."""
    transitions: Array
    """Three rows for each kind."""


@kernel
def sparse(model: Model, form: System, width: int) -> Sparse:
    count, c = len(model.table), len(form.root)
    psi = c - 2 * model.order
    design = np.zeros((len(form.design) * count, width))
    for row in range(len(design)):
        design[row, c + 2 * (row % count)] = 1
        for j in range(c):
            design[row, (j + psi) % c] = form.design[row // count, row % count, j]
    transitions = np.zeros((3 * len(form.transition), width))
    for kind, matrix in enumerate(form.transition):
        own, across, fed = 3 * kind, 3 * kind + 1, 3 * kind + 2
        for j in range(c):
            place = (j + psi) % c
            transitions[own, place], transitions[across, place] = matrix[j, j], matrix[j, j ^ 1]
            if place + 2 < c:
                transitions[fed, place] = matrix[j, (j + 2) % c]
        for level in range(c, c + 2 * count, 2):
            transitions[own, level] = transitions[own, level + 1] = transitions[across, level] = 1
    return Sparse(psi, design, transitions)
