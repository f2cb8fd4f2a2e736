from pathlib import Path
from types import SimpleNamespace

import pytest

from altikit.products.coastal import make_coastal
from support import sigdr


@pytest.fixture(scope="session")
def goa(tmp_path_factory):
    """The independently written S-IGDR, and its product."""
    folder = tmp_path_factory.mktemp("goa")
    source = sigdr.write(folder / "in.nc").path
    path = Path(make_coastal(source, folder / "out").outputs[0])
    return SimpleNamespace(source=source, path=path, values=sigdr.read(path))


@pytest.fixture
def process(tmp_path, run_cli):
    """Writes an S-IGDR, runs the command on it, and gives the product's values and the messages."""

    def run(*options, **arguments):
        sigdr.write(tmp_path / "in.nc", **arguments)
        done = run_cli("coastal", tmp_path / "in.nc", "-o", tmp_path / "out", *options)
        assert done.code == 0, done.err
        return sigdr.read(sigdr.product_of(tmp_path / "out")), done.err

    return run
