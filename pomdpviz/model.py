"""An immutable POMDP, and the belief update."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pomdpviz.arrays import Floats


def _frozen(values: ArrayLike) -> Floats:
    array = np.array(values, dtype=np.float64, order="C")
    array.flags.writeable = False
    return array


def _names(given: Sequence[str] | None, count: int) -> tuple[str, ...]:
    return tuple(map(str, range(count) if given is None else given))


class Model:
    """A POMDP.

    transitions[a, s, s'] is Pr(s' | s, a), observations[a, s', z] is Pr(z | s', a), and
    rewards[a, s] is the expected reward, or the expected cost if `is_cost`.
    """

    def __init__(
        self,
        transitions: ArrayLike,
        observations: ArrayLike,
        rewards: ArrayLike,
        discount: float,
        *,
        start: ArrayLike | None = None,
        state_names: Sequence[str] | None = None,
        action_names: Sequence[str] | None = None,
        observation_names: Sequence[str] | None = None,
        is_cost: bool = False,
        name: str = "model",
    ) -> None:
        self.transitions = _frozen(transitions)
        self.observations = _frozen(observations)
        self.rewards = _frozen(rewards)
        self.discount = float(discount)
        self.n_actions, self.n_states, self.n_observations = self.observations.shape
        uniform = np.full(self.n_states, 1 / self.n_states)
        self.start = _frozen(uniform if start is None else start)
        self.state_names = _names(state_names, self.n_states)
        self.action_names = _names(action_names, self.n_actions)
        self.observation_names = _names(observation_names, self.n_observations)
        self.is_cost = is_cost
        self.name = name

    @property
    def sign(self) -> float:
        """Turns the solver's values, which are always maximised, into the user's, and back."""
        return -1.0 if self.is_cost else 1.0

    def replace(self, **changes: Any) -> "Model":
        """A copy with some of the constructor's arguments changed."""
        fields = (
            "transitions observations rewards discount start "
            "state_names action_names observation_names is_cost name"
        )
        return Model(**{field: getattr(self, field) for field in fields.split()} | changes)

    def update_belief(self, belief: Floats, action: int) -> tuple[Floats, Floats]:
        """Equation 1: Pr(z | x, a) and the next belief for every z (zeros where impossible)."""
        joint = (belief @ self.transitions[action]) * self.observations[action].T
        probabilities = joint.sum(axis=1)
        return probabilities, joint / np.where(probabilities > 0, probabilities, 1)[:, None]
