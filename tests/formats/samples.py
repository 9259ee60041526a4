"""Small models and an oracle that the tests of this folder share."""

import numpy as np
import pytest

from pomdpviz import ModelError
from pomdpviz.formats.load import parse_text

HEADER = """\
discount: 0.9
values: reward
states: dry damp wet
actions: wait water
observations: dark pale
"""
GARDEN = (
    HEADER
    + """\
start: 0.5 0.25 0.25
T: wait
1.0 0.0 0.0
0.5 0.5 0.0
0.0 0.25 0.75
T: water : * : wet 1.0
O: *
0.125 0.875
0.5 0.5
0.75 0.25
R: * : dry : * : * -2.0
R: water : wet : * : * -0.001
"""
)


def model_of(text):
    return parse_text(text).model


def edited(old, new, text=GARDEN):
    assert old in text
    return text.replace(old, new)


def problems_of(text):
    with pytest.raises(ModelError) as caught:
        parse_text(text, "garden")
    return caught.value.problems


def assert_same(first, second, names=True):
    for field in ("transitions", "observations", "rewards", "start", "discount", "is_cost"):
        np.testing.assert_array_equal(getattr(first, field), getattr(second, field), field)
    if names:
        for field in ("state_names", "action_names", "observation_names"):
            assert getattr(first, field) == getattr(second, field)


def searched_value(model, belief, horizon):
    """The optimal value by searching the belief tree: no vectors, and so no solver."""
    values = model.sign * model.rewards @ belief
    for action in range(model.n_actions if horizon > 1 else 0):
        for probability, after in zip(*model.update_belief(belief, action), strict=True):
            if probability > 0:
                future = searched_value(model, after, horizon - 1)
                values[action] += model.discount * probability * future
    return values.max()
