"""Chains: their starts, their tuning during burn-in, and the draws that they keep."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cycle_core.jit import Array
from cycle_core.panel import mode, sweep, trends
from cycle_core.panel.filtering import run_filter, smooth, workspace
from cycle_core.panel.model import Model, Priors, State, log_prior, system, unpack
from cycle_core.parallel import chunks, progress, spread

Single = NDArray[Any]
"""Paths are kept in single precision."""

ROUND = 200
"""Sweeps of a chain between progress reports."""
TUNING = 50
"""Sweeps of burn-in between changes to the Metropolis proposal."""
ACCEPTANCE = 0.28
MOST_PATHS = 4000
"""Beyond this many draws, only the parameters of the rest are kept."""
WHOLE_STATES = 40
"""Draws kept whole, for results that need a pass of the filter for each."""


@dataclass
class Draws:
    """What a chain keeps. The arrays from `cycle` to `last` are for every `stride`-th draw."""

    theta: Array
    stride: int
    cycle: Single
    """(draws, n, 2): psi and psi+."""
    base_trend: Single
    relative: Single
    last: Array
    """The cycle's states at the last date."""
    trends: Array
    """(M, n + 1): the mean of all draws."""
    states: list[State] = field(default_factory=list)

    @classmethod
    def empty(cls, state: State, drawn: sweep.Components, size: int, stride: int) -> "Draws":
        paths, (n, states) = -(-size // stride), drawn.cycle.shape
        return cls(
            theta=np.empty((size, len(state.theta))),
            stride=stride,
            cycle=np.empty((paths, n, 2), np.float32),
            base_trend=np.empty((paths, n + 1), np.float32),
            relative=np.empty((paths, *state.relative.shape), np.float32),
            last=np.empty((paths, states)),
            trends=np.zeros(drawn.trends.shape),
        )

    def keep(self, row: int, state: State, drawn: sweep.Components, whole: bool) -> None:
        self.theta[row] = state.theta
        self.trends += drawn.trends / len(self.theta)
        if row % self.stride == 0:
            row //= self.stride
            self.cycle[row], self.last[row] = drawn.cycle[:, :2], drawn.cycle[-1]
            self.base_trend[row], self.relative[row] = drawn.trends[0], state.relative
        if whole:
            self.states.append(State(*(part.copy() for part in state)))


def _components(model: Model, state: State) -> sweep.Components:
    (count, n), size = model.table.shape, len(system(model, state.theta).root)
    return sweep.Components(np.zeros((n, size)), np.zeros((count, n + 1)))


def expected(model: Model, state: State) -> Draws:
    """The smoothed components at `state`, in the form of a single draw."""
    form, out, drawn = system(model, state.theta), workspace(model), _components(model, state)
    run_filter(model, state.theta, state, form, out)
    smooth(model, state, form, out, model.values.copy(), drawn.cycle)
    count, n = model.table.shape
    rest, weights, scratch = np.empty(n), np.empty(n), np.empty((n, 5))
    for i, factor in enumerate(np.exp(unpack(state.theta, count).log_slope)):
        sweep.less_cycle(model, state, form, drawn.cycle, i, rest, weights)
        trends.draw_trend(
            rest, weights, state.slopes[i], factor, scratch, np.zeros(n + 1), drawn.trends[i]
        )
    kept = Draws.empty(state, drawn, 1, 1)
    kept.keep(0, state, drawn, whole=True)
    return kept


def slow_directions(model: Model, theta: Array) -> Array:
    """The ways in which parameters could hardly move while the cycle is held.

    They are its variance, its size against all the loadings, and in each regime its damping,
    its frequency, and its timing against all the phase shifts.
    """
    count = len(model.table)
    p = unpack(theta, count)
    directions = np.zeros((2 + 3 * len(p.damping), len(theta)))
    variance, size, *rest = (unpack(row, count) for row in directions)
    variance.log_variance[count] = 1
    size.loading[1:] = p.loading[1:]
    shifted = (model.leader == np.arange(count)) & (model.leader > 0)
    for r in range(len(p.damping)):
        damping, frequency, timing = rest[3 * r : 3 * r + 3]
        damping.damping[r] = frequency.frequency[r] = 1
        frequency.shift[r] = -p.shift[r] / p.frequency[r]
        timing.shift[r] = shifted
    return directions[directions.any(axis=1)]


class Chain:
    def __init__(self, model: Model, priors: Priors, start: State, rng: np.random.Generator):
        self.model, self.priors, self.rng = model, priors, rng
        self.state = State(*(part.copy() for part in start))
        self.drawn = _components(model, start)
        self._workspaces = workspace(model), workspace(model)
        self._reach = 1.0
        self.steps = self._proposal()

    def _spread(self, directions: Array) -> Array:
        """Rows whose standard normal multiples have the posterior's spread in these directions."""
        curvature = mode.information(self.model, self.priors, self.state, directions)
        return np.ascontiguousarray(np.linalg.solve(np.linalg.cholesky(curvature), directions))

    def _proposal(self) -> Array:
        steps = self._spread(slow_directions(self.model, self.state.theta))
        return steps * self._reach * 2.38 / np.sqrt(len(steps))

    def scatter(self) -> None:
        """Move by three times the posterior's spread, so that chains start apart."""
        theta = self.state.theta
        steps = self._spread(np.eye(len(theta))[mode.free(self.model, self.priors, len(theta))])
        move = 3 * self.rng.standard_normal(len(steps)) @ steps
        while not np.isfinite(log_prior(theta + move, self.model.leader, self.priors)):
            move /= 2
        theta += move

    def advance(self, sweeps: int) -> float:
        return sweep.run(
            self.model, self.priors, self.state, self.steps, *self._workspaces, self.rng, sweeps,
            self.drawn,
        )  # fmt: skip

    def burn(self, sweeps: slice) -> None:
        """Advance, fitting the proposal to the local curvature and the acceptance rate."""
        for part in chunks(sweeps.stop - sweeps.start, TUNING):
            surplus = self.advance(part.stop - part.start) - ACCEPTANCE
            self._reach *= np.exp(2 * surplus / np.sqrt(1 + (sweeps.start + part.start) / TUNING))
            self.steps = self._proposal()


def sample(
    model: Model,
    priors: Priors,
    start: State,
    generators: list[np.random.Generator],
    *,
    burn_in: int,
    draws: int,
    thin: int,
) -> list[Draws]:
    """Run a chain for each generator; each keeps `draws`, one in every `thin` sweeps."""
    chains = [Chain(model, priors, start, rng) for rng in generators]
    stride = -(-draws * len(chains) // MOST_PATHS)
    whole = max(1, draws * len(chains) // WHOLE_STATES)
    kept = [Draws.empty(start, chain.drawn, draws, stride) for chain in chains]

    def burn(part: slice, k: int) -> None:
        chains[k].burn(part)

    def collect(part: slice, k: int) -> None:
        for row in range(part.start, part.stop):
            chains[k].advance(thin)
            kept[k].keep(row, chains[k].state, chains[k].drawn, row % whole == 0)

    for chain in chains:
        chain.scatter()
    rounds: list[tuple[Callable[[slice, int], None], slice, int]]
    rounds = [(burn, part, 1) for part in chunks(burn_in, ROUND)]
    rounds += [(collect, part, thin) for part in chunks(draws, max(1, ROUND // thin))]
    with progress("common-cycle sweeps", len(chains) * (burn_in + draws * thin)) as advance:
        for work, part, sweeps in rounds:
            spread(partial(work, part), range(len(chains)))
            advance(len(chains) * sweeps * (part.stop - part.start))
    return kept
