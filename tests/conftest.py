import json
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference():
    """Values from a separate, plain SciPy implementation."""
    return json.loads((Path(__file__).parent / "reference.json").read_text())
