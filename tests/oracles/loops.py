"""The simulation of Kauermann, Teuber and Flaschel (2006), and how often bands hold its truth."""

import numpy as np
import pandas as pd
from scipy import signal

SIZE = 200
TIME = np.linspace(0, 1, SIZE)
ANGLE = 10 * np.pi * TIME
LONG = np.column_stack([np.sin(2 * np.pi * TIME), np.cos(2 * np.pi * TIME)])
SHORT = 0.5 * np.column_stack([np.cos(ANGLE), np.sin(ANGLE)])


def frame(values):
    index = pd.period_range("1955Q1", periods=len(values), freq="Q")
    return pd.DataFrame(values, index=index, columns=["first", "second"])


def noise(seed, serial=0.0):
    """Two independent AR(1) series with a standard deviation of 1."""
    shocks = np.random.default_rng(seed).standard_normal((SIZE, 2))
    shocks[1:] *= np.sqrt(1 - serial**2)
    return signal.lfilter([1], [1, -serial], shocks, axis=0)


def covered(fit):
    """The share of dates at which each band holds the truth."""
    radius, angle = fit.paths["radius"], fit.paths["angle"]
    table, ellipses = fit.tables["loop_components"], fit.tables["loop_ellipses"]
    short, whole = SHORT.T.ravel(), (LONG + SHORT).T.ravel()
    miss = (SHORT - ellipses[["first_cycle", "second_cycle"]].to_numpy()) @ [1, 1j]
    miss = miss * np.exp(-1j * ellipses["tilt"].to_numpy())
    return {
        "radius": np.mean((radius.lower <= 0.5) & (radius.upper >= 0.5)),
        "angle": np.mean(
            np.abs(np.angle(np.exp(1j * (angle.estimate - ANGLE)))) <= angle.upper - angle.estimate
        ),
        "cycles": np.mean((table["lower"] <= short) & (short <= table["upper"])),
        "series": np.mean((table["fitted_lower"] <= whole) & (whole <= table["fitted_upper"])),
        "ellipses": np.mean(
            (miss.real / ellipses["major"]) ** 2 + (miss.imag / ellipses["minor"]) ** 2 <= 1
        ),
        "turns": fit.parameters["turns"].lower <= 5 <= fit.parameters["turns"].upper,
    }
