"""Simulated grids, IONEX maps, orbits and passes, written without the code that reads them."""

import struct
from datetime import datetime, timedelta

import netCDF4
import numpy as np

EPOCH = datetime(1985, 1, 1)


def seconds(text):
    return (datetime.fromisoformat(text) - EPOCH).total_seconds()


def write_netcdf(path, axes, variables, attrs=None, format="NETCDF4"):
    """`axes` maps a dimension to (values, units); `variables` a name to (dims, values, attrs).

    The attribute "pack" stores 16-bit integers, as ERA5's older files do.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    with netCDF4.Dataset(path, "w", format=format) as file:
        file.setncatts(attrs or {})
        for name, (values, units) in axes.items():
            file.createDimension(name, len(values))
            axis = file.createVariable(name, "f8", (name,))
            axis[:] = values
            if units:
                axis.units = units
        for name, (dims, values, own) in variables.items():
            own = dict(own)
            values = np.broadcast_to(values, [len(axes[dim][0]) for dim in dims])
            if own.pop("pack", False):
                low, high = np.nanmin(values), np.nanmax(values)
                own |= {"scale_factor": (high - low) / 65000, "add_offset": (high + low) / 2}
                variable = file.createVariable(name, "i2", dims, fill_value=-32767)
            else:
                variable = file.createVariable(name, "f8", dims, fill_value=1e20)
            variable.setncatts(own)
            variable[:] = np.ma.array(
                np.nan_to_num(values, nan=own.get("add_offset", 0)), mask=np.isnan(values)
            )
    return path


LAT, LON = np.arange(90, -91, -2.5), np.arange(0, 360, 2.5)


def write_static(path, fields, lat=LAT, lon=LON, attrs=None):
    """`fields` maps a name to (function of lat and lon, units)."""
    variables = {
        name: (("lat", "lon"), function(lat[:, None], lon), {"units": units} if units else {})
        for name, (function, units) in fields.items()
    }
    axes = {"lat": (lat, "degrees_north"), "lon": (lon, "degrees_east")}
    return write_netcdf(path, axes, variables, attrs)


def write_timed(path, times, fields, levels=None):
    """As ERA5 delivers them. `fields` maps a name to (function of time, lat and lon, units).

    With `levels` in hPa, the functions take the level as a fourth argument.
    """
    times = np.asarray(times, dtype=float)
    axes = {"valid_time": (times - seconds("1970-01-01"), "seconds since 1970-01-01")}
    if levels is not None:
        axes["pressure_level"] = (levels, "hPa")
    axes |= {"latitude": (LAT, "degrees_north"), "longitude": (LON, "degrees_east")}
    t, *level, lat, lon = np.ix_(times, *([levels] if levels is not None else []), LAT, LON)
    variables = {
        name: (tuple(axes), function(t, lat, lon, *level), {"units": units} if units else {})
        for name, (function, units) in fields.items()
    }
    return write_netcdf(path, axes, variables)


def ionex_text(times, tec, lat=(87.5, -87.5, -2.5), lon=(-180.0, 180.0, 5.0), exponent=-1):
    """IONEX 1.0 with a map of RMS after the maps; `tec` is a function of time, lat and lon."""

    def line(text, label):
        return f"{text:<60}{label:<20}"

    def epoch(time, label):
        return line(
            "".join(f"{n:6d}" for n in (EPOCH + timedelta(seconds=time)).timetuple()[:6]), label
        )

    def one_map(kind, number, time):
        yield line(f"{number:6d}", f"START OF {kind} MAP")
        yield epoch(time, "EPOCH OF CURRENT MAP")
        for y in np.arange(lat[0], lat[1] + lat[2] / 2, lat[2]):
            yield line("  " + "".join(f"{n:6.1f}" for n in (y, *lon, 450)), "LAT/LON1/LON2/DLON/H")
            x = np.arange(lon[0], lon[1] + lon[2] / 2, lon[2])
            row = np.broadcast_to(tec(time, y, x) if kind == "TEC" else 1.0, x.shape)
            counts = np.nan_to_num(np.rint(row / 10.0**exponent), nan=9999).astype(int)
            for start in range(0, x.size, 16):
                yield "".join(f"{n:5d}" for n in counts[start : start + 16])
        yield line(f"{number:6d}", f"END OF {kind} MAP")

    lines = [
        line("     1.0            IONOSPHERE MAPS     GPS", "IONEX VERSION / TYPE"),
        line("tests               SIMULATED", "PGM / RUN BY / DATE"),
        epoch(times[0], "EPOCH OF FIRST MAP"),
        epoch(times[-1], "EPOCH OF LAST MAP"),
        line(f"{int(times[1] - times[0]):6d}", "INTERVAL"),
        line(f"{len(times):6d}", "# OF MAPS IN FILE"),
        line("     2", "MAP DIMENSION"),
        line("   450.0 450.0   0.0", "HGT1 / HGT2 / DHGT"),
        line("  " + "".join(f"{n:6.1f}" for n in lat), "LAT1 / LAT2 / DLAT"),
        line("  " + "".join(f"{n:6.1f}" for n in lon), "LON1 / LON2 / DLON"),
        line(f"{exponent:6d}", "EXPONENT"),
        line("", "END OF HEADER"),
    ]
    for number, time in enumerate(times, 1):
        lines += one_map("TEC", number, time)
    lines += [*one_map("RMS", 1, times[0]), line("", "END OF FILE")]
    return "\n".join(lines) + "\n"


def circling(elapsed):
    """A smooth, ERS-like track after so many SI seconds: lat, lon, and height in m."""
    angle, tilt = 2 * np.pi * np.asarray(elapsed) / 6036, np.radians(98.5)
    lat = np.degrees(np.arcsin(np.sin(tilt) * np.sin(angle)))
    lon = np.degrees(np.arctan2(np.cos(tilt) * np.sin(angle), np.cos(angle))) - elapsed / 240
    return lat, lon % 360, 790e3 + 8e3 * np.sin(angle) - 10e3 * np.cos(2 * angle)


def odr_bytes(time, lat, lon, height, order=">", magic=b"xODR", name=b"ERS-1", start=None):
    counts = 1e7 if magic == b"xODR" else 1e6
    lon = (lon + 180) % 360 - 180 if magic == b"xODR" else lon % 360
    start = time[0] if start is None else start
    head = struct.pack(f"{order}4s8s5i", magic, name.ljust(8), int(start), 35000, 7, len(time), 405)
    words = np.rint(np.column_stack([time, lat * counts, lon * counts, height * 1000]))
    return head + words.astype(f"{order}i4").tobytes()


def write_simulated_pass(db, time, lat, lon, sat="e1", cycle=100, number=1, **variables):
    """A pass file with plain doubles; `flags` is a short, as in RADS."""
    path = db / sat / "c" / f"c{cycle:03d}" / f"{sat}p{number:04d}c{cycle:03d}.nc"
    path.parent.mkdir(parents=True, exist_ok=True)
    with netCDF4.Dataset(path, "w", format="NETCDF3_CLASSIC") as file:
        file.setncatts({"mission_name": sat, "mission_phase": "c", "title": "simulated"})
        file.setncatts({"cycle_number": np.int32(cycle), "pass_number": np.int32(number)})
        file.createDimension("time", len(time))
        for name, values in {"time": time, "lat": lat, "lon": lon, **variables}.items():
            file.createVariable(name, "i2" if name == "flags" else "f8", ("time",))[:] = values
        file["time"].units = "seconds since 1985-01-01 00:00:00 UTC"
    return path


def stored(path, name):
    """A variable as the netCDF library unpacks it."""
    with netCDF4.Dataset(path) as file:
        return np.ma.filled(file[name][:].astype(float), np.nan)


def attributes(path, name=None):
    with netCDF4.Dataset(path) as file:
        return (file[name] if name else file).__dict__
