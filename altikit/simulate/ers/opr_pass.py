"""A simulated OPR pass file, the later layout."""

import os
from pathlib import Path

import numpy as np

from altikit import geophysics as geo
from altikit.decoders.ers.block import SIMULATED_STATION
from altikit.decoders.ers.opr_pass import DTYPE, EPOCH
from altikit.decoders.ers.pass_layout import HEADER, LINES, RECORD
from altikit.errors import UsageError
from altikit.files.arrays import AnyArray, Array
from altikit.files.atomic import write_bytes
from altikit.files.times import DAY, to_datetime64
from altikit.simulate.ers.flight import CENTRE_OF_GRAVITY, DOPPLER_SECONDS, Flight, observe

_MOST_RECORDS = 9999
_EXTREMES = {
    "Wind_Speed": "wind_speed",
    "Vapour_Content": "water_vapour",
    "Liquid_Content": "liquid_water",
    "Altitude": "range",
    "Wave_Height": "swh",
    "Sigma_Naught": "sig0",
}


def write_opr_pass(
    path: str | os.PathLike[str], flight: Flight, *, satellite: int = 2, precise: bool = True
) -> Path:
    """Write one pass, over WGS84. Both of its mean surfaces are the flight's."""
    observed = observe(flight, satellite)
    if len(observed.time) > _MOST_RECORDS:
        raise UsageError(f"an OPR pass file holds at most {_MOST_RECORDS} records")
    observed.shift_to(geo.WGS84)
    fields, ones = observed.fields, np.ones_like(observed.time)
    doppler = DOPPLER_SECONDS * fields["range_rate"]
    # A centimetre of water vapour delays the echo by about 6.4 cm.
    vapour = -fields["wet_tropo_rad"] / 0.064
    fields |= {
        "number": np.cumsum(ones),
        "range_doppler": doppler,
        "range_raw": fields["range"] - doppler - CENTRE_OF_GRAVITY,
        "swh_raw": fields["swh"],
        "sig0_raw": fields["sig0"],
        "mss_dpaf": fields["mss"],
        "mss_osu": fields["mss"],
        "water_vapour": vapour,
        "water_vapour_wind": vapour,
        "tb_23": _brightness_23(fields["wet_tropo_rad"], 160.0 * ones, fields["wind_speed"]),
        "tb_36": 160.0 * ones,
    }
    records = observed.records(RECORD, DTYPE, EPOCH)
    header = _header(records, records[~observed.land], observed.time[0], satellite, precise)
    write_bytes(path, header + records.tobytes())
    return Path(path)


def _brightness_23(wet: Array, tb_36: Array, wind: Array) -> Array:
    """The temperature that gives this correction, which is linear in log(280 K - T)."""
    at_0, at_1 = (geo.ers_radiometer_wet(280 - np.exp(log), tb_36, wind) for log in (0.0, 1.0))
    return np.asarray(280 - np.exp((wet - at_0) / (at_1 - at_0)))


def _header(
    records: AnyArray, valid: AnyArray, start: float, satellite: int, precise: bool
) -> bytes:
    orbit = "DPAFP" if precise else "DPAFL"
    direction = "A" if records["lat"][-1] >= records["lat"][0] else "D"
    values: dict[str, str | int] = {
        "Pass_File_Name": f"{satellite}A00000{direction}.SIM",
        "Pass_Station": SIMULATED_STATION.decode(),
        "Pass_Start_Date": _date(start),
        "Pass_Generation_Date": _date(start + 30 * DAY),
        "Pass_Nbmes": len(records),
        "OPR_Version": "0603",
        "OIP_Version": "0603",
        "MBT_Version": "SIMU",
        "Orbit_Version": "SIMU",
        "Nbmes_Sea_MBT": len(valid),
        "Nbmes_Land_MBT": len(records) - len(valid),
        "Nbmes_Valid": len(valid),
        "Nbmes_Valid_OIP_MBT": len(valid),
        "Type_Orbit_Height": orbit,
        "Type_Orbit_Geo": orbit,
        "H_Alt_COG_Cor": round(1000 * CENTRE_OF_GRAVITY),
    }
    for axis, name in (("Latitude", "lat"), ("Longitude", "lon")):
        values[f"Pass_Start_{axis}"], values[f"Pass_End_{axis}"] = records[name][[0, -1]].tolist()
    if len(valid):
        for quantity, name in _EXTREMES.items():
            values[f"Min_{quantity}"] = int(valid[name].min())
            values[f"Max_{quantity}"] = int(valid[name].max())
    texts = {
        name: str(values.get(name, 0)).zfill(width)[:width].encode()
        for line in LINES
        for name, width in line.values.items()
    }
    return bytes(HEADER.build(texts))


def _date(seconds: float) -> str:
    return f"{to_datetime64(seconds).astype('datetime64[us]').item():%Y-%jT%H:%M:%S.%f}"
