import random
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from altikit.decoders.ers.opr_pass import read_opr_pass
from altikit.errors import InputError
from support.ers_bytes import START_1985, STEP, height, pass_file, pass_record


@pytest.fixture
def read_pass(tmp_path):
    def read(data, **options):
        (tmp_path / "pass").write_bytes(data)
        found = read_opr_pass(tmp_path / "pass", "pass", **options)
        sizes = found.account.as_dict()["bytes"]
        assert sizes["decoded"] + sizes["wrapping"] + sizes["skipped"] == len(data)
        return found

    return read


def test_the_header(read_pass):
    data = pass_file()
    assert (data[197:209], data[1455:1459], data[3643:3648]) == (b"2A04321A.107", b"0605", b"-0280")
    found = read_pass(data)
    assert found.satellite == 2
    assert found.account.warnings == []
    assert list(found.header.values()) == [
        *("2A04321A.107", "KS", "1993-066T11:58:30.25", "1996-101T09:10:11", 50),
        *(-23.937137, 81.000001, 200.0, 199.000002, "0605", "0604", "0503", "0201"),
        *(41, 9, 50, 40, "DPAFP", "MMCC", 1.01, 15.02, 0.33, 5.44, -0.05, 0.66),
        *(781000.007, 799000.008, 0.49, 7.1, 8.11, 19.12, 13, -0.014, 0.852, -0.415, 0.16, -2.8),
    ]


def test_the_records(read_pass):
    data = pass_file()
    struct.pack_into(">h", data, 3960 + 94, 32767)
    struct.pack_into(">I", data, 3960 + 180 + 4, 0x0200 | 0x0040)
    found = read_pass(data)
    np.testing.assert_allclose(found.time, START_1985 + STEP * np.arange(50), rtol=0, atol=1e-6)
    assert found.values("alt")[9] == pytest.approx(height(9) / 1000, abs=1e-6)
    np.testing.assert_allclose(found.values("dry_tropo")[:2], [np.nan, -2.29])
    np.testing.assert_allclose(found.values("mss_dpaf")[:2], [11.8, np.nan])
    np.testing.assert_allclose(found.values("orbit_error")[:2], [0, np.nan])
    assert found.flag("orbit_error_cause")[1] == 2


def test_padding_and_a_low_count_are_not_damage(read_pass):
    found = read_pass(pass_file(declared=40) + bytes(700))
    assert (len(found), found.account.complete) == (50, True)
    assert "Pass_Nbmes is 40, the records give 50" in found.account.warnings[0]


@pytest.mark.parametrize("extra", [0, 1, 30, 179])
def test_a_cut_file_gives_its_whole_records(read_pass, extra):
    data = pass_file()[: 3960 + 180 * 20 + extra]
    found = read_pass(data)
    assert len(found) == 20
    assert "cut short" in found.account.notes()[0]
    with pytest.raises(InputError, match="pass: byte 7560: cut short"):
        read_pass(data, strict=True)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (pass_file()[:2000], "byte 2000: OPR pass file cut short"),
        (pass_file(0), "byte 3960: no record"),
        (pass_file(name="2S04321A.107"), "byte 180: not an ERS altimeter pass file"),
    ],
    ids=["header", "no records", "radiometer"],
)
def test_refusals(read_pass, data, message):
    with pytest.raises(InputError, match=message):
        read_pass(data)


def test_a_slip_by_a_whole_record(read_pass):
    data = pass_file()
    found = read_pass(data[:5000] + data[5180:])
    assert found.raw("number").tolist() == [*range(1, 6), *range(8, 51)]


def test_a_cut_file_without_counters(read_pass):
    data = pass_file()
    data[3963::180] = bytes(50)
    assert len(read_pass(data[:-100])) == 49


def test_seeded_slips_give_no_false_record(read_pass):
    data, rng = bytes(pass_file()), random.Random(3)
    true_records = {bytes(pass_record(index)) for index in range(50)}
    for _ in range(200):
        at, size = rng.randrange(3960, len(data) - 400), rng.choice([1, 2, 4, 33, 179, 200])
        added, removed = rng.choice([(b"", size), (rng.randbytes(size), 0), (bytes(size), 0)])
        found = read_pass(data[:at] + added + data[at + removed :])
        assert {record.tobytes() for record in found.records} <= true_records, (at, size)
        assert len(found) >= 46
        assert not found.account.complete


@given(st.integers(0, 5000), st.integers(0, 400), st.binary(max_size=30))
def test_any_edit_is_read_or_refused_in_one_line(read_pass, start, removed, added):
    data = pass_file(6)
    data[start : start + removed] = added
    try:
        found = read_pass(data)
    except InputError as error:
        assert str(error).startswith("pass: byte ")
    else:
        assert all(record.tobytes() in data for record in found.records)
