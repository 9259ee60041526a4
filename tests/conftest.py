import os
from pathlib import Path

import pytest

os.environ["QT_QPA_PLATFORM"] = "offscreen"

SHARED_MODELS = Path(__file__).resolve().parents[2] / "shared" / "models"


@pytest.fixture(scope="session")
def shared_models():
    """The folder of public models beside the checkout. CI must have it."""
    if not SHARED_MODELS.is_dir():
        if os.environ.get("CI"):
            pytest.fail(f"{SHARED_MODELS} is missing")
        pytest.skip("the public models are not beside this checkout")
    return SHARED_MODELS


@pytest.fixture(autouse=True)
def _own_home(tmp_path, monkeypatch):
    """No test may read or change the preferences of whoever runs it."""
    monkeypatch.setenv("POMDPVIZ_HOME", str(tmp_path / "home"))
