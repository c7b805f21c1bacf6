"""The rule that calls turns, on made-up probabilities."""

import numpy as np
import pytest

from cycle_core.recessions.calls import SHARP_TURN, Trigger, calls

RULE = [Trigger(0.8, 2)]


def unrevised(chances, lags=6):
    """Views in which later data change no month's probability."""
    views = np.full((len(chances), lags), np.nan)
    for k in range(min(lags, len(chances))):
        views[k:, k] = chances[: len(chances) - k]
    return views


@pytest.mark.parametrize(
    ("chances", "expected"),
    [
        ([0, 0.1, 0.6, 0.9, 0.9, 0.6, 0.3, 0.1, 0.1], [("peak", 1, 4), ("trough", 5, 8)]),
        ([0, 0, 0.99, 0, 0.7, 0.7, 0.7, 0], []),
        ([0, 0.9, 0.9, 0.1, 0.9, 0.9, 0, 0], [("peak", 0, 2), ("trough", 5, 7)]),
        ([0.9, 0.9, 0.9, 0, 0], [("trough", 2, 4)]),
        ([0, 0, 0.9, 0.9, 0.1], [("peak", 1, 3)]),
    ],
    ids=["a recession", "too brief or unsure", "a lull", "opening in one", "ending in one"],
)
def test_the_rule(chances, expected):
    chances = np.array(chances)
    assert calls(unrevised(chances), chances, RULE) == expected


def test_later_data_can_confirm_a_spell_or_withdraw_it():
    views = unrevised(np.array([0, 0, 0.6, 0.6, 0.6, 0.6]))
    views[5, 2:4] = 0.9
    assert calls(views, views[-1, ::-1], RULE) == [("peak", 1, 5)]
    assert calls(unrevised(np.array([0, 0.9, 0.9, 0])), np.array([0, 0.4, 0.4, 0]), RULE) == []


def test_the_first_trigger_to_be_met_calls_the_turn():
    chances = np.array([0, 1, 1, 0.1, 0.1, 0.1, 0.9, 0.9, 0])
    found = calls(unrevised(chances), chances, [Trigger(0.8, 3), SHARP_TURN])
    assert found == [("peak", 0, 2), ("trough", 2, 5)]
