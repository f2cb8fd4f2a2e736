"""Small simulated netCDF products, written with netCDF4 alone."""

import netCDF4
import numpy as np

SINCE_2000 = "seconds since 2000-01-01 00:00:00.0"
FIRST_TIME = 509_113_709.0  # 2016-02-18 12:28:29
RECORDS = 12


def add(dataset, name, dtype, dims, values, fill=None, **attrs):
    variable = dataset.createVariable(name, dtype, dims, fill_value=fill)
    variable.set_auto_maskandscale(False)
    variable.setncatts(attrs)
    variable[:] = values


def _begin(path, form, title):
    dataset = netCDF4.Dataset(path, "w", format=form)
    dataset.setncatts({"mission_name": "SARAL", "title": title, "source": "simulated"})
    for name, size in (("time", RECORDS), ("meas_ind", 40), ("wvf_ind", 128)):
        dataset.createDimension(name, size)
    add(dataset, "time", "f8", "time", FIRST_TIME + np.arange(RECORDS), units=SINCE_2000)
    return dataset


def _sample_times():
    times = FIRST_TIME + np.arange(RECORDS * 40).reshape(RECORDS, 40) / 40
    times[2, 30:] = 2.0**64
    return times


def echoes():
    return np.arange(RECORDS * 40 * 128).reshape(RECORDS, 40, 128) % 251


def saral(
    path, *, form="NETCDF3_CLASSIC", title="IGDR - Expertise dataset", waveforms=True, more=()
):
    """The range is 800,000.0001 m plus 1 m a record, packed with a single-precision scale."""
    with _begin(path, form, title) as dataset:
        dataset.setncatts({"cycle_number": 31, "pass_number": 610})
        add(dataset, "lat", "i4", "time", 60_000 * np.arange(RECORDS), scale_factor=1e-6)
        add(dataset, "lon", "i4", "time", 200_000_000, scale_factor=1e-6)
        ranges = np.append(1 + 10_000 * np.arange(RECORDS - 1), 2147483647)
        packing = {"scale_factor": np.float32(1e-4), "add_offset": np.float32(8e5)}
        add(dataset, "range", "i4", "time", ranges, 2147483647, **packing)
        add(dataset, "swh", "i2", "time", 2345, 32767, scale_factor=np.float32(1e-3))
        samples = ("time", "meas_ind")
        add(dataset, "time_40hz", "f8", samples, _sample_times(), 2.0**64, units=SINCE_2000)
        if waveforms:
            add(dataset, "waveforms_40hz", "i2", (*samples, "wvf_ind"), echoes(), 32767)
        for name in more:
            add(dataset, name, "i2", "time", 7)
    return path


def sac_coastal(path):
    """With the attributes of the handbook's Appendix C, slips included."""
    samples, where = ("time", "meas_ind"), {"coordinates": "longitude_40hz latitude_40hz"}
    with _begin(path, "NETCDF3_CLASSIC", "SARAL/AltiKa Coastal Product (Indian region)") as d:
        d.setncatts({"cycle_number": "031", "pass_number": "0610"})
        d["time"].setncatts({"longname": "time", "calender": "gregorian"})
        fill = 1.84467440737096e19
        add(d, "time_40hz", "f8", samples, _sample_times(), fill, units=SINCE_2000)
        for name in ("latitude_40hz", "longitude_40hz"):
            add(d, name, "i4", samples, 20_000_000, 2147483647, scale_factor=1e-6)
        heights = np.full((RECORDS, 40), 123_456)
        heights[0, 0] = -999_000_000
        metres = {"longname": "40-Hz ssha", "units": "m", "scale_factor": 1e-6}
        add(d, "ssha_bagp_40hz", "i4", samples, heights, -999_000_000, **metres, **where)
        add(d, "land_flag_40hz", "i1", samples, 1, 127, units="0b 1b", flag_meanings="no_land land")
        add(d, "trailing_edge_variation_flag_40hz", "i1", samples, 0, 127, flag_values="0b, 1b")
        add(d, "distance_from_coast_40hz", "i4", samples, 5, units="Km")
        add(d, "geoid_sac", "f8", samples, np.where(heights < 0, 2.0**64, -60.5))
    return path
