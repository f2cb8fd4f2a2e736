import json

import pytest

from altikit.products.info import info
from support.agency_files import sac_coastal
from support.ers_bytes import pass_file, product


@pytest.fixture
def tape(tmp_path):
    options = {"order": "<", "epoch": 1950}
    data = product("OPR", causes={0: 1, 1: 2, 2: 2, 3: 5}, version=27, **options)
    data += product("OPR", 80, present=10, causes=dict.fromkeys(range(10), 3), **options)
    data[9025 + 141] = 0x80
    (tmp_path / "tape").write_bytes(data)
    return tmp_path / "tape"


def test_a_tape(tape):
    (found,) = info(tape)
    expected = {
        "status": "ok",
        "mission": "ERS-1",
        "product": "OPR",
        "byte_order": "little",
        "epoch": 1950,
        "software_versions": ["2.7", "3.0"],
        "oip_versions": ["2.9"],
        "start": "1993-03-07T11:58:30.250",
        "end": "1993-03-07T11:59:57.470",
        "products": 2,
        "short_products": 1,
        "blank_products": 1,
        "records": 90,
        "valid": 76,
        "invalid_by_cause": {
            "acquisition_mode": 1,
            "over_land": 2,
            "not_ocean": 10,
            "no_telemetry": 1,
        },
    }
    assert {key: found[key] for key in expected} == expected
    assert "statistics disagree" in found["warnings"][-1]


def test_text_for_people(run_cli, tape):
    run = run_cli("info", tape)
    assert (run.code, run.err) == (0, "")
    assert run.out.startswith(f"{tape}: ERS-1 OPR products")
    assert "little-endian" in run.out and "over_land 2" in run.out


def test_one_bad_file_does_not_stop_the_others(run_cli, tape, tmp_path):
    (tmp_path / "cut").write_bytes(pass_file()[:-100])
    (tmp_path / "foreign").write_text("neither fish nor fowl")
    names = [tmp_path / name for name in ("foreign", "absent", "cut", "tape")]
    run = run_cli("info", *names, "--json")
    statuses = [found["status"] for found in json.loads(run.out)]
    assert (run.code, statuses) == (1, ["failed", "failed", "partial", "ok"])
    assert len(run.err.splitlines()) == 3
    assert "cut: byte 12780 to 12860: cut short" in run.err
    assert len(json.loads(run_cli("info", *names, "--json", "--strict").out)) == 1


def test_a_coastal_file(tmp_path):
    (found,) = info(sac_coastal(tmp_path / "sac.nc"))
    assert (found["format"], found["cycle"], found["pass"]) == ("coastal", 31, 610)
    assert found["start"] == "2016-02-18T12:28:29.000"


def test_real_files(reference_data):
    rads = reference_data / "rads-db/j1"
    j1, _, saral, orbit, passfile = info([reference_data / "agency", reference_data / "ers", rads])
    assert saral["records"] - saral["missing"]["ssha"] == 2020
    assert saral["warnings"] == ["the header names one pass, but the records run over 3"]
    assert (j1["records"] - j1["missing"]["ssha"], j1["warnings"]) == (1844, [])
    assert (orbit["records"], orbit["step_seconds"], orbit["mission"]) == (7921, 60, "ERS-1")
    assert (passfile["format"], passfile["cycle"], passfile["pass"]) == ("rads", 1, 2)
