"""The compiled formulas against double precision, and the cache of machine code."""

import logging

import numba
import numpy as np
import pytest
from scipy.special import ndtr

from altikit.retrack import models
from altikit.retrack.inputs import check_echoes
from altikit.retrack.kernels import cache, jit, layout, runner
from altikit.retrack.kernels.lanes import load, store
from altikit.retrack.kernels.models import evaluate
from altikit.retrack.kernels.special import exp, log, normal


@numba.njit(_nrt=False, fastmath={"contract"})
def special_functions(x, exps, logs, normals):
    for at in range(0, len(x), 16):
        store(exps, at, exp(load(x, at)))
        store(logs, at, log(load(exps, at)))
        store(normals, at, normal(load(x, at))[0])


@numba.njit(_nrt=False, fastmath={"contract"})
def evaluate_all(workspace):
    w = workspace[0]
    evaluate(w, w.params, 0, 128)


def test_vector_functions_have_single_precision():
    x = np.linspace(-20, 20, 4000, dtype=np.float32)
    exps, logs, normals = np.empty((3, len(x)), np.float32)
    special_functions(x, exps, logs, normals)
    np.testing.assert_allclose(exps, np.exp(x.astype(float)), rtol=5e-7)
    np.testing.assert_allclose(logs, np.log(exps.astype(float)), rtol=3e-7, atol=1e-7)
    np.testing.assert_allclose(normals, ndtr(x.astype(float)), atol=5e-7)


@pytest.mark.parametrize(
    ("form", "first", "second", "shape"),
    [
        (layout.BROWN, models.brown, models.peak, 0.8),
        (layout.EXPONENTIAL_RAMP, models.exponential_ramp, models.exponential_ramp, 0.06),
        (layout.LINEAR_RAMP, models.linear_ramp, models.linear_ramp, 0.01),
    ],
)
@pytest.mark.parametrize("width", [0.55, 1.7, 6.1])
def test_jacobians_match_finite_differences(form, first, second, shape, width):
    gate = np.arange(128.0)

    def model(p):
        return p[4] + first(gate, *p[:4]) + second(gate, *p[5:])

    params = np.array([50.33, width, 0.7, 0.012, 0.02, 66.47, 2.1, 0.5, shape])
    workspace = runner.workspace(0, form, check_echoes(gate, "altika", None, None, None))
    workspace["params"], workspace["count"] = params, layout.PARAMETERS
    evaluate_all(workspace)
    np.testing.assert_allclose(workspace["model"][0, :128], model(params), atol=1e-6)
    jacobian = workspace["jacobian"].reshape(layout.PARAMETERS, -1)[:, :128]
    for derivative, step in zip(jacobian, 1e-6 * np.eye(layout.PARAMETERS), strict=True):
        expected = (model(params + step) - model(params - step)) / 2e-6
        np.testing.assert_allclose(derivative, expected, atol=1e-5 * np.abs(expected).max())


@pytest.fixture
def compilations(monkeypatch, tmp_path):
    """Replaces the compiler with the code that it has made already, and counts its calls."""
    runner.prepare()
    symbol, _, code = (cache._read_cache() or cache._compile()).partition(b"\0")
    calls = []
    monkeypatch.setattr(
        jit, "compile_object", lambda *_: calls.append(1) or (symbol.decode(), code)
    )
    monkeypatch.setenv("ALTIKIT_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    return calls


def test_only_the_first_run_compiles_and_it_says_so(compilations, caplog):
    with caplog.at_level(logging.INFO, "altikit"):
        cache.MachineCode()
        cache.MachineCode()
    assert len(compilations) == caplog.text.count("compiling") == 1


def test_a_damaged_cache_is_compiled_again(compilations, tmp_path):
    cache.MachineCode()
    (file,) = (tmp_path / "cache").iterdir()
    file.write_bytes(file.read_bytes()[:-100])
    cache.MachineCode()
    cache.MachineCode()
    assert len(compilations) == 2


def test_an_unwritable_cache_falls_back_on_a_private_folder(compilations, tmp_path):
    (tmp_path / "cache").write_text("not a folder")
    cache.MachineCode()
    cache.MachineCode()
    assert len(compilations) == 1
    (folder,) = tmp_path.glob("altikit-*")
    folder.chmod(0o777)  # code that others could have written is never loaded
    cache.MachineCode()
    assert len(compilations) == 2
