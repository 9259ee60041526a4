import warnings
from functools import cache

import pytest

from pomdpviz import ModelWarning, load_model


@pytest.fixture(scope="session")
def classic(shared_models):
    """Loads a model of the pomdp.org collection by its stem."""

    @cache
    def load(stem):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ModelWarning)
            return load_model(shared_models / "classic" / f"{stem}.POMDP")

    return load


@pytest.fixture(scope="session")
def tiger():
    return load_model("tiger")
