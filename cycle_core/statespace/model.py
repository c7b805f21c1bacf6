"""A thin interface over the Kalman kernels, whose module gives the equations."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cycle_core.jit import Array
from cycle_core.statespace import kalman


@dataclass(frozen=True)
class Smoothed:
    """States given all the data, (n, m), and the smoothed observation noise, (n, p)."""

    states: Array
    noise: Array
    errors: Array
    """The noise over its variance, which stays defined where that variance is zero."""


class StateSpace:
    """A linear Gaussian model. Give a matrix a leading axis of dates to let it vary.

    `transition[t]` and `state_variance[t]` carry the state from t to t + 1. `diffuse` lists
    the states whose start is unknown.
    """

    def __init__(
        self,
        *,
        design: Array,
        noise_variance: Array,
        transition: Array,
        state_variance: Array,
        initial_variance: Array,
        diffuse: tuple[int, ...] = (),
        initial_state: Array | None = None,
    ) -> None:
        self.design = np.array(design, dtype=float, ndmin=3, order="C")
        self.noise_variance = np.array(noise_variance, dtype=float, ndmin=2, order="C")
        self.transition = np.array(transition, dtype=float, ndmin=3, order="C")
        self.state_variance = np.array(state_variance, dtype=float, ndmin=3, order="C")
        self.initial_variance = np.array(initial_variance, dtype=float, order="C")
        p, m = self.design.shape[1:]
        self.initial_state = (
            np.zeros(m) if initial_state is None else np.array(initial_state, float)
        )
        self.initial_diffuse = np.zeros((m, m))
        self.initial_diffuse[diffuse, diffuse] = 1.0
        squares = (self.transition[0], self.state_variance[0], self.initial_variance)
        if (
            any(matrix.shape != (m, m) for matrix in squares)
            or self.noise_variance.shape[1] != p
            or self.initial_state.shape != (m,)
        ):
            raise ValueError(f"the matrices do not fit {p} series and {m} states")

    def remembering(self, signal: Array) -> "StateSpace":
        """The same model with one more state, last: the previous date's signal' a.

        `signal` has shape (m,), or (n, m) if it varies. At the first date the new state is 0.
        """
        signal, m = np.atleast_2d(signal), len(self.initial_state)
        transition = np.zeros((max(len(signal), len(self.transition)), m + 1, m + 1))
        transition[:, :m, :m], transition[:, m, :m] = self.transition, signal
        return StateSpace(
            design=np.pad(self.design, ((0, 0), (0, 0), (0, 1))),
            noise_variance=self.noise_variance,
            transition=transition,
            state_variance=np.pad(self.state_variance, ((0, 0), (0, 1), (0, 1))),
            initial_variance=np.pad(self.initial_variance, (0, 1)),
            diffuse=tuple(np.flatnonzero(self.initial_diffuse.diagonal())),
            initial_state=np.append(self.initial_state, 0),
        )

    def filter(self, y: Array) -> "Filtered":
        """Run the filter over `y`, of shape (n,) or (n, p), with NaN for missing values."""
        y = np.array(y, dtype=float, order="C").reshape(len(y), -1)
        system = (self.design, self.noise_variance, self.transition, self.state_variance)
        if y.shape[1] != self.design.shape[1] or any(len(x) not in (1, len(y)) for x in system):
            raise ValueError(f"data of shape {y.shape} do not fit the matrices")
        start = (self.initial_state, self.initial_variance, self.initial_diffuse)
        return Filtered(self, y, *kalman.run_filter(y, *system, *start))


@dataclass(frozen=True)
class Filtered:
    """The filter's output, from which smoothed states and weights follow."""

    model: StateSpace
    y: Array
    log_likelihood: float
    diffuse_dates: int
    predicted: Array
    predicted_variance: Array
    predicted_diffuse: Array
    states: Array
    """Given the data up to and including each date."""
    variances: Array
    innovations: Array
    innovation_variance: Array
    innovation_diffuse: Array
    covariance: Array
    covariance_diffuse: Array

    @property
    def _prior(self) -> tuple[Array, Array]:
        return self.predicted_variance, self.predicted_diffuse

    @property
    def _gains(self) -> tuple[Array, Array, Array, Array]:
        variances = self.innovation_variance, self.innovation_diffuse
        return *variances, self.covariance, self.covariance_diffuse

    @property
    def residuals(self) -> Array:
        """Standardised innovations; NaN where missing, or spent on the diffuse start."""
        usable = (self.innovation_diffuse == 0) & (self.innovation_variance > 0)
        return np.asarray(
            self.innovations / np.sqrt(np.where(usable, self.innovation_variance, np.nan))
        )

    @cached_property
    def smoothed(self) -> Smoothed:
        model = self.model
        states, errors = kalman.smooth_means(
            model.design, model.transition, self.predicted, *self._prior,
            self.innovations, *self._gains, self.diffuse_dates,
        )  # fmt: skip
        return Smoothed(states, errors * model.noise_variance, errors)

    @cached_property
    def smoothed_variances(self) -> tuple[Array, Array]:
        """The variances of the smoothed states, (n, m, m), and of `Smoothed.errors`, (n, p)."""
        model = self.model
        return kalman.smooth_variances(
            model.design, model.transition, *self._prior, *self._gains, self.diffuse_dates
        )

    def lag_covariance(self, state: int) -> Array:
        """A smoothed state's covariance with its own previous value; NaN at the first date."""
        longer = self.model.remembering(np.eye(self.predicted.shape[1])[state]).filter(self.y)
        return np.append(np.nan, longer.smoothed_variances[0][1:, state, -1])

    def weights(self, date: int, state: int) -> Array:
        """The weight of each observation, (n, p), in one smoothed state at one date."""
        signal = np.eye(self.predicted.shape[1])[state].copy()
        date = range(len(self.predicted))[date]
        model = self.model
        return kalman.observation_weights(
            model.design, model.transition, *self._prior, *self._gains, date, signal
        )
