from pathlib import Path

import numpy as np
import pytest


@pytest.fixture
def rng():
    return np.random.default_rng(4)


@pytest.fixture(scope="session")
def real():
    """Two real AltiKa echoes of 110 gates, and the handbook's own fit to the first."""
    path = Path(__file__).parents[2] / "fixtures" / "altika-real.csv"
    return np.genfromtxt(path, delimiter=",", names=True)
