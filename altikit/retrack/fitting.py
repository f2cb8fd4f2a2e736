"""Retracking an array of echoes, and drawing the fitted curves."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from altikit.errors import UsageError
from altikit.files.arrays import AnyArray, Array
from altikit.retrack import models
from altikit.retrack.flags import Flag
from altikit.retrack.inputs import Echoes, check_echoes
from altikit.retrack.instruments import Instrument
from altikit.retrack.kernels import layout, runner

if TYPE_CHECKING:
    import xarray as xr

_PEAK = ("peak_position", "peak_width", "peak_amplitude", "peak_asymmetry")
_SECOND_RAMP = ("second_epoch", "second_width", "second_amplitude", "second_decay")


@dataclass(frozen=True)
class _Method:
    task: int
    ramps: bool = False  # BETA's model, not Brown's
    second: tuple[str, ...] = ()  # the names of a second component's parameters


_METHODS = {
    "mle4": _Method(layout.MLE4),
    "beta5": _Method(layout.BETA5, ramps=True),
    "beta9": _Method(layout.BETA9, ramps=True, second=_SECOND_RAMP),
    "bagp": _Method(layout.BAGP, second=_PEAK),
    "bagp_nm": _Method(layout.BAGP_NM, second=_PEAK),
    "adaptive": _Method(layout.ADAPTIVE, second=_PEAK),
}
METHODS = tuple(_METHODS)

_TRAILING_EDGES = {"exponential": layout.EXPONENTIAL_RAMP, "linear": layout.LINEAR_RAMP}

# Name: units and meaning. Gates, and powers in the echo's own units, are dimensionless.
_VARIABLES = {
    "epoch": ("1", "middle of the leading edge, in gates from 0"),
    "range_offset": ("m", "range from the tracking gate to the epoch"),
    "swh": ("m", "significant wave height, signed"),
    "amplitude": ("1", "amplitude of the sea's echo, in the echo's units"),
    "nadir_amplitude": ("1", "Brown amplitude without the loss by mispointing, for sigma0"),
    "received_amplitude": ("1", "Brown amplitude as received, after the loss by mispointing"),
    "noise": ("1", "noise floor, in the echo's units"),
    "width": ("1", "rise time of the leading edge, in gates"),
    "decay": ("1", "decay of the trailing edge, per gate"),
    "mispointing": ("degree2", "squared off-nadir angle, signed"),
    "peak_position": ("1", "position of the peak, in gates from 0"),
    "peak_width": ("1", "width of the peak, in gates"),
    "peak_amplitude": ("1", "amplitude of the peak, in the echo's units; 0 without one"),
    "peak_asymmetry": ("1", "asymmetry of the peak, per gate"),
    "second_epoch": ("1", "middle of the other ramp, in gates from 0"),
    "second_width": ("1", "rise time of the other ramp, in gates"),
    "second_amplitude": ("1", "amplitude of the other ramp, in the echo's units; 0 without one"),
    "second_decay": ("1", "decay of the other ramp, per gate"),
    "gates_used": ("1", "number of gates in the fit"),
    "mqe": ("1", "mean quadratic error of the fit, on the echo scaled to a maximum of 1"),
    "mqe_used": ("1", "mean quadratic error over the gates in the fit"),
    "epoch_error": ("1", "formal error of the epoch, in gates"),
    "range_error": ("m", "formal error of the range"),
    "swh_error": ("m", "formal error of the significant wave height"),
}


@dataclass
class Results:
    """Arrays with a value for each echo, and their attributes."""

    variables: dict[str, tuple[AnyArray, dict[str, Any]]]
    attrs: dict[str, Any]

    def to_dataset(self) -> xr.Dataset:
        import xarray as xr

        # Without fastpath, xarray imports dask and pint to see whether an array is one of theirs.
        variables = {
            name: xr.Variable("echo", values, attrs, fastpath=True)
            for name, (values, attrs) in self.variables.items()
        }
        return xr.Dataset(variables, attrs=self.attrs)


def fit(
    echoes: ArrayLike,
    method: str = "adaptive",
    *,
    instrument: str | Instrument = "altika",
    altitude: ArrayLike | None = None,
    gate_filter: ArrayLike | None = None,
    gates: tuple[int, int] | None = None,
    trailing_edge: str = "exponential",
    threads: int | None = None,
) -> xr.Dataset:
    """Retrack echoes of shape (echoes, gates), in any unit of power.

    `altitude` is in m, one for all or one an echo. `gate_filter` is the receiver's gain at each
    gate, which is divided out. `gates` is the first and last gate to fit, in place of the
    instrument's; with it, echoes may stop short. `trailing_edge` may be "linear" for the BETA
    methods. `threads` defaults to all cores, and changes no result.

    Where `flag` is not 0, every other variable is NaN.
    """
    checked = check_echoes(echoes, instrument, altitude, gate_filter, gates)
    return fit_checked(checked, method, trailing_edge, threads).to_dataset()


def fit_checked(echoes: Echoes, method: str, trailing_edge: str, threads: int | None) -> Results:
    """The work of `fit`, for a caller that can do without importing xarray."""
    method = find_method(method)
    form, entry = model_form(method, trailing_edge), _METHODS[method]
    table = runner.run(entry.task, form, echoes, threads, layout.FLAG + 1)
    values = _physical(table, entry, form, echoes)
    variables: dict[str, tuple[AnyArray, dict[str, Any]]] = {
        name: (values[name], {"units": units, "long_name": meaning})
        for name, (units, meaning) in _VARIABLES.items()
        if name in values
    }
    variables["flag"] = (table[layout.FLAG].astype(np.int8), _flag_attributes())
    attrs = {
        "method": method,
        "instrument": echoes.instrument.name,
        "gates": echoes.power.shape[1],
        "first_gate": echoes.window[0],
        "last_gate": echoes.window[1],
        "tracking_gate": echoes.instrument.tracking_gate,
    }
    if entry.ramps:
        attrs["trailing_edge"] = trailing_edge
    if echoes.gate_filter is not None:
        attrs["gate_filter"] = echoes.gate_filter
    return Results(variables, attrs)


def find_method(name: str) -> str:
    """A method's own name, from one in any case and with a hyphen or an underscore."""
    method = str(name).lower().replace("-", "_")
    if method not in _METHODS:
        raise UsageError(f"unknown method {name!r}; choose from {', '.join(METHODS)}")
    return method


def model_form(method: str, trailing_edge: str) -> int:
    if trailing_edge not in _TRAILING_EDGES:
        raise UsageError(f"the trailing edge is exponential or linear, not {trailing_edge!r}")
    if _METHODS[method].ramps:
        return _TRAILING_EDGES[trailing_edge]
    if trailing_edge == "linear":
        raise UsageError(f"only beta5 and beta9 have a linear trailing edge, not {method}")
    return layout.BROWN


def curves(result: xr.Dataset) -> Array:
    """The fitted echoes, (echoes, gates), of a result of `fit` or a selection from one."""
    method = _METHODS[result.attrs["method"]]
    gate = np.arange(float(result.attrs["gates"]))

    def column(name: str) -> Array:
        return np.asarray(result[name].values, dtype=np.float64)[..., None]

    epoch, width, amplitude, decay = map(column, ("epoch", "width", "amplitude", "decay"))
    if method.ramps:
        linear = result.attrs["trailing_edge"] == "linear"
        sea = other = models.linear_ramp if linear else models.exponential_ramp
    else:
        sea, other = models.brown, models.peak  # type: ignore[assignment]
        amplitude = column("received_amplitude")
    power = column("noise") + sea(gate, epoch, width, amplitude, decay)
    if method.second:
        second = [column(name) for name in method.second]
        power += np.where(second[2] > 0, other(gate, *second), 0.0)
    return np.asarray(power * result.attrs.get("gate_filter", 1.0))


def _physical(table: Array, method: _Method, form: int, echoes: Echoes) -> dict[str, Array]:
    """The named variables, from the solver's columns."""
    instrument = echoes.instrument
    epoch, width, amplitude, decay, noise = table[: layout.SEA_AND_NOISE]
    spread = table[layout.WIDTH_ERROR]
    # Half the range that the width's error spans stays finite on a flat sea, unlike a derivative.
    high, low = (
        models.swh_from_width(np.maximum(width + s, 0), instrument) for s in (spread, -spread)
    )
    values = {
        "epoch": epoch,
        "range_offset": (epoch - instrument.tracking_gate) * instrument.gate_length,
        "swh": models.swh_from_width(width, instrument),
        "noise": noise,
        "width": width,
        "decay": decay,
        "mqe": table[layout.MQE],
        "epoch_error": table[layout.EPOCH_ERROR],
        "range_error": table[layout.EPOCH_ERROR] * instrument.gate_length,
        "swh_error": (high - low) / 2,
    }
    values.update(zip(method.second, table[layout.EPOCH2 : layout.PARAMETERS], strict=False))
    if method.task == layout.ADAPTIVE:
        values.update(gates_used=table[layout.GATES_USED], mqe_used=table[layout.MQE_USED])
    mispointing = models.mispointing_from_decay(decay, echoes.altitude, instrument)
    at_nadir = amplitude / models.attenuation(mispointing, instrument)
    if form == layout.BROWN:
        values.update(mispointing=mispointing, received_amplitude=amplitude)
        return values | {"amplitude": at_nadir, "nadir_amplitude": at_nadir.copy()}
    if form == layout.LINEAR_RAMP:  # a straight edge says nothing of the antenna
        return values | {"amplitude": amplitude, "nadir_amplitude": amplitude.copy()}
    # BETA's exponential starts half a width behind an epoch that is decay x width^2 behind Brown's.
    lag = decay * width * (1 + decay * width) / 2
    return values | {"amplitude": amplitude, "nadir_amplitude": at_nadir * np.exp(lag)}


def _flag_attributes() -> dict[str, Any]:
    return {
        "long_name": "outcome of the fit",
        "flag_values": np.array(list(Flag), dtype=np.int8),
        "flag_meanings": " ".join(cause.name.lower() for cause in Flag),
    }
