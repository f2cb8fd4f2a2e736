"""The declarations against the manuals' own positions, types and masks, as literals."""

import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from altikit.decoders.ers import oip, opr, pass_layout
from altikit.decoders.ers.common import MAIN_HEADER

# name, position, struct code, scale. The 1994 manual counts from 1.
MAIN = """label 1 I; type 5 B; satellite 6 B; repeat_days 7 B; orbit_number 8 H; direction 10 B;
start_text 11 24s; station 35 2s; generation_text 37 24s; version_text 61 2s; secondary_size 63 I;
record_count 67 I; record_size 71 I; reference 75 24s; clock_count 99 I; clock_interval 103 I"""
# Longitudes are read signed, which is the same from 0 to 360 degrees.
COUNTS = """present 1 B; first_lat 2 i 1e-6; first_lon 6 i 1e-6; last_lat 10 i 1e-6;
last_lon 14 i 1e-6; invalid 18 B;"""
OIP_HEADER = f"""{COUNTS} ocean 19 B; centre_of_gravity 20 H 1e-3; range_external 22 h 1e-3;
swh_external 24 h 1e-2; sig0_external 26 h 1e-2; range_mean 28 I 1e-3; range_std 32 I 1e-3;
range_max 36 I 1e-3; range_min 40 I 1e-3; swh_mean 44 H 1e-2; swh_std 46 H 1e-2; swh_max 48 H 1e-2;
swh_min 50 H 1e-2; sig0_mean 52 h 1e-2; sig0_std 54 H 1e-2; sig0_max 56 h 1e-2; sig0_min 58 h 1e-2;
pcd 60 H"""
OPR_HEADER = f"""{COUNTS} with_radiometer 19 B; wind_speed_mean 20 H 1e-2; wind_speed_std 22 H 1e-2;
wind_speed_max 24 H 1e-2; wind_speed_min 26 H 1e-2; swh_mean 28 H 1e-2; swh_std 30 H 1e-2;
swh_max 32 H 1e-2; swh_min 34 H 1e-2; pcd 36 I"""
OIP_RECORD = """number 1 B; mcd 2 I; time_seconds 6 I; time_microseconds 10 I; lat 14 i 1e-6;
lon 18 i 1e-6; range_numval 22 B; range_raw 23 I 1e-3; range_rms 27 H 1e-3;
range_10hz_offset 29 10h 1e-3; time_10hz_offset 49 10h 1e-4; range 69 I 1e-3; range_table 73 h 1e-3;
range_mispointing 75 h 1e-3; range_doppler 77 h 1e-3; range_open_loop 79 h 1e-3;
range_closed_loop 81 i 1e-3; swh_raw 85 H 1e-2; swh_rms 87 H 1e-2; swh 89 H 1e-2;
swh_table 91 h 1e-2; swh_mispointing 93 h 1e-2; sig0_raw 95 h 1e-2; sig0_rms 97 H 1e-2;
sig0 99 h 1e-2; sig0_table 101 h 1e-2; sig0_mispointing 103 h 1e-2; sig0_open_loop 105 h 1e-2;
signal_to_noise 107 h 1e-2; mispointing2_rms 109 H 1e-6; mispointing 111 H 1e-3;
mispointing2_table 113 i 1e-6; spare_51 117 h; spare_52 119 h; range_rate 121 h 1e-2;
range_rate_rms 123 H 1e-2"""
OPR_RECORD = """number 1 B; mcd 2 H; time_seconds 4 I; time_microseconds 8 I; lat 12 i 1e-6;
lon 16 i 1e-6; range_numval 20 B; range 21 I 1e-3; range_rms 25 H 1e-3;
range_10hz_offset 27 10h 1e-3; time_10hz_offset 47 10h 1e-4; dry_tropo 67 h 1e-3;
wet_tropo_model 69 h 1e-3; wet_tropo_rad 71 h 1e-3; iono 73 h 1e-3; ssb 75 h 1e-3;
pressure_error 77 B; tide_ocean 78 h 1e-3; tide_load 80 h 1e-3; tide_solid 82 h 1e-3;
geoid 84 i 1e-3; alt 88 I 1e-3; swh 92 H 1e-2; swh_rms 94 H 1e-2; sig0 96 H 1e-2;
sig0_rms 98 H 1e-2; wind_speed 100 H 1e-2; sig0_cloud 102 H 1e-2; wind_speed_cloud 104 H 1e-2;
orbit_error 106 h 1e-2; mss 108 i 1e-3"""
# The CODA definition counts from 0.
PASS_RECORD = """number 0 i; mcd 4 I; time_seconds 8 i; time_microseconds 12 i; lat 16 i 1e-6;
lon 20 i 1e-6; range_numval 24 i; range_raw 28 i 1e-3; range_rms 32 i 1e-3;
range_10hz_offset 36 10h 1e-3; time_10hz_offset 56 10h 1e-4; range 76 i 1e-3; range_table 80 h 1e-3;
range_doppler 82 h 1e-3; range_calibration 84 i 1e-3; range_calibration_start 88 i 1e-3;
range_rate 92 h 1e-2; dry_tropo 94 h 1e-3; wet_tropo_model 96 h 1e-3; pressure_error 98 h;
wet_tropo_rad 100 h 1e-3; iono 102 h 1e-3; ssb 104 h 1e-3; tide_ocean 106 h 1e-3;
tide_load 108 h 1e-3; tide_solid 110 h 1e-3; geoid 112 i 1e-3; mss_dpaf 116 i 1e-3; alt 120 i 1e-3;
orbit_error 124 i 1e-3; swh_raw 128 h 1e-2; swh_rms 130 h 1e-2; swh 132 h 1e-2;
swh_table 134 h 1e-2; sig0_raw 136 h 1e-2; sig0_rms 138 h 1e-2; sig0 140 h 1e-2;
sig0_table 142 h 1e-2; sig0_calibration 144 h 1e-2; sig0_cloud 146 h 1e-2; wind_speed 148 h 1e-2;
wind_speed_cloud 150 h 1e-2; tb_23 152 h 1e-1; tb_36 154 h 1e-1; water_vapour 156 h 1e-2;
water_vapour_wind 158 h 1e-2; liquid_water 160 h 1e-2; liquid_water_wind 162 h 1e-2;
mss_osu 164 i 1e-3; mispointing2 168 i 1e-6; mispointing2_smoothed 172 i 1e-6; spare 176 i"""

LAYOUTS = {
    "main": (MAIN_HEADER, MAIN, 106, 1),
    "OIP header": (oip.SECONDARY_HEADER, OIP_HEADER, 61, 1),
    "OPR header": (opr.SECONDARY_HEADER, OPR_HEADER, 39, 1),
    "OIP record": (oip.RECORD, OIP_RECORD, 124, 1),
    "OPR record": (opr.RECORD, OPR_RECORD, 111, 1),
    "pass record": (pass_layout.RECORD, PASS_RECORD, 180, 0),
}

OIP_PCD = """blank 8000; discontinuity 4000; default_uso 1000; default_centre_of_gravity 0800;
default_closed_loop 0400; default_engineering 0200; mmcc_orbit 0100; location_degraded 0080;
range_out_of_bounds 0040; swh_out_of_bounds 0020; sig0_out_of_bounds 0010;
mispointing_not_applied 0008; no_open_loop_range 0004; no_open_loop_sig0 0002"""
OPR_PCD = (
    OIP_PCD.replace(";", "0000;") + "0000; no_radiometer 8000; precise_orbit 4000; manoeuvre 2000"
)
OPR_MCD = """invalid 8000; cause 7000; range_degraded 0800; sig0_degraded 0400; swh_degraded 0200;
mispointing_degraded 0100; sig0_outside_wind_table 0080; no_tide 0040; no_radiometer 0020;
rain_or_ice 0010; tb23_out_of_bounds 0008; tb36_out_of_bounds 0004; no_wet_model 0002; no_mss 1"""
SHARED_MCD = """invalid 80000000; cause 70000000; range_degraded 08000000;
range_telemetry_degraded 04000000; range_calibration_degraded 02000000; swh_degraded 01000000;
sig0_degraded 00800000; sig0_telemetry_degraded 00400000; sig0_calibration_degraded 00200000;"""
OIP_MCD = f"""{SHARED_MCD} noise_telemetry_degraded 00100000; mispointing_degraded 00080000;
range_rate_degraded 00040000; range_calibration_point_target 00020000;
sig0_calibration_point_target 00010000; initial_tracking 00008000"""
PASS_MCD = f"""{SHARED_MCD} range_rate_degraded 00100000; range_calibration_invalid 00080000;
sig0_calibration_invalid 00040000; preset_tracking 00020000; sig0_outside_wind_table 00010000;
no_tide 8000; no_radiometer 4000; tb23_out_of_bounds 2000; tb36_out_of_bounds 1000;
radiometer_land 0800; no_wet_model 0400; no_mss_dpaf 0200; manoeuvre 0100; no_mss_osu 0080;
orbit_error_cause 0060"""


def rows(table):
    return [row.split() for row in table.split(";")]


@pytest.mark.parametrize("order", ["big", "little"])
@pytest.mark.parametrize("which", LAYOUTS)
def test_each_field_lies_where_the_manual_says(which, order):
    layout, table, size, origin = LAYOUTS[which]
    # Every byte has its top bit set, so that a wrong sign shows too.
    data = np.random.default_rng(1).integers(128, 256, size, dtype=np.uint8).tobytes()
    record = np.frombuffer(data, layout.dtype(order))[0]
    assert [row[0] for row in rows(table)] == list(layout.fields)
    for name, position, code, *scale in rows(table):
        prefix = "<" if order == "little" and name not in ("mcd", "pcd") else ">"
        expected = struct.unpack_from(prefix + code, data, int(position) - origin)
        assert np.ravel(record[name]).tolist() == list(expected), name
        assert layout[name].scale == float(*scale or [1]), name


@pytest.mark.parametrize(
    ("flags", "table"),
    [
        (oip.PCD, OIP_PCD),
        (opr.PCD, OPR_PCD),
        (oip.MCD, OIP_MCD),
        (opr.MCD, OPR_MCD),
        (pass_layout.MCD, PASS_MCD),
    ],
    ids=["OIP PCD", "OPR PCD", "OIP MCD", "OPR MCD", "pass MCD"],
)
def test_each_bit_has_its_mask(flags, table):
    expected = {name: int(mask, 16) for name, mask in rows(table)}
    assert {name: flags.mask(name) for name in flags.bits} == expected


def test_causes_are_the_manuals():
    causes = {meaning: value for meaning, mask, value in opr.MCD.states() if mask == 0x7000}
    assert causes == {
        "acquisition_mode": 0x1000,
        "over_land": 0x2000,
        "not_ocean": 0x3000,
        "other_mode": 0x4000,
        "no_telemetry": 0x5000,
    }


def test_product_sizes():
    assert (oip.OIP.size, opr.OPR.size, pass_layout.HEADER.sizeof()) == (10_087, 9_025, 3_960)


@pytest.mark.parametrize("which", LAYOUTS)
@given(draw=st.data(), order=st.sampled_from(["big", "little"]))
def test_construct_and_the_dtype_agree(which, draw, order):
    layout = LAYOUTS[which][0]
    data = draw.draw(st.binary(min_size=layout.size, max_size=layout.size))
    parsed, record = layout.struct(order).parse(data), np.frombuffer(data, layout.dtype(order))[0]
    for name in layout.fields:
        value = parsed[name]
        assert record[name].tolist() == (value.rstrip(b"\0") if isinstance(value, bytes) else value)
    assert layout.struct(order).build(parsed) == data
