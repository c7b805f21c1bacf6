"""Whether two detrended series turn about each other, how fast, and which is ahead.

Nothing here uses the fitted loop, which would find turns in anything. `y` has two columns, with
NaN in both at skipped dates.
"""

import numpy as np
from scipy import fft, special

from cycle_core.jit import Array

BLOCKS = 10


def _standardised(y: Array) -> Array:
    """The pair as complex numbers, with zero at skipped dates."""
    return np.asarray(np.nan_to_num(y / np.sqrt(np.nanmean(y**2, axis=0))) @ [1, 1j])


def quarter_turn(y: Array) -> int:
    """A quarter of the usual cycle, in dates: where the autocorrelations first reach zero."""
    z = _standardised(y)
    covariances = fft.ifft(np.abs(fft.fft(z, fft.next_fast_len(2 * len(z)))) ** 2).real
    longest = max(len(z) // 6, 1)
    return int(np.argmax(np.r_[covariances[1:longest] <= 0, True])) + 1


def direction(y: Array) -> tuple[int, float]:
    """The usual sense of rotation (1 is anticlockwise), and the p-value of there being none.

    The sine of the angle that the pair sweeps in a quarter of a cycle has mean zero if neither
    series leads. Its means over a few long blocks are nearly independent, so they get a t-test.
    """
    z, lag = _standardised(y), quarter_turn(y)
    swept = z[lag:] * z[:-lag].conj()
    sines = np.sin(np.angle(swept[swept != 0]))
    if len(sines) < BLOCKS:
        return 0, 1.0
    means = np.array([block.mean() for block in np.array_split(sines, BLOCKS)])
    statistic = means.mean() * np.sqrt(BLOCKS) / max(means.std(ddof=1), 1e-6)
    return int(np.sign(statistic)), float(2 * special.stdtr(BLOCKS - 1, -abs(statistic)))


def swings(y: Array) -> float:
    """About how many cycles the two series go through, whether or not they do so in a loop."""
    return len(y) / (4 * quarter_turn(y) - 2)


def lead(y: Array) -> float:
    """The dates by which the first series' peaks come before the second's.

    It is the phase of the cross-spectrum over its mean frequency, within an octave of the usual
    cycle's.
    """
    first, second = fft.rfft(np.nan_to_num(y), 4 * len(y), axis=0).T
    band = slice(int(2 * swings(y)), int(8 * swings(y)) + 1)
    cross = (first * second.conj())[band]
    frequency = np.average(2 * np.pi * fft.rfftfreq(4 * len(y))[band], weights=np.abs(cross))
    return float(np.angle(cross.sum()) / frequency)


def periods(angle: Array) -> Array:
    """The dates that the full turn about each date takes; near an end, the nearest full turn.

    Where the angle goes back for a while, the net advance counts. It must make a turn in all.
    """
    angle = angle * np.sign(angle[-1] - angle[0])
    steady = (np.maximum.accumulate(angle) + np.minimum.accumulate(angle[::-1])[::-1]) / 2
    middle, rows = np.clip(steady, steady[0] + np.pi, steady[-1] - np.pi), np.arange(len(angle))
    return np.asarray(
        np.interp(middle + np.pi, steady, rows) - np.interp(middle - np.pi, steady, rows)
    )
