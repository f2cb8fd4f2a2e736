import netCDF4
import numpy as np
import pytest

from altikit.harmonise.passfile import read_pass
from altikit.simulate.ers import write_opr
from support.flights import flight, times


def test_the_real_jason_ranges_against_a_line_fitted_here(reference_data, tmp_path, run_cli):
    source = next((reference_data / "agency").glob("JA1*"))
    assert run_cli("ingest", source, "--db", tmp_path, "--high-rate").code == 0
    assert run_cli("correct", "compress", "compress_rms", "--db", tmp_path, "-S", "j1").code == 0
    content = read_pass(next(tmp_path.rglob("*.nc")))
    with netCDF4.Dataset(source) as file:
        for i in range(700, 1500, 100):
            used = file["range_used_20hz_ku"][i] == 0
            time = (file["time_20hz"][i] - file["time"][i])[used]
            height = (file["range_20hz_ku"][i] - file["alt_20hz"][i])[used]
            line = np.polyfit(time, height, 1)
            scatter = np.std(height - np.polyval(line, time), ddof=2)
            wanted = line[1] + file["alt"][i]
            assert content["range_compressed"][i] == pytest.approx(wanted, rel=0, abs=3e-4)
            assert content["range_rms_compressed"][i] == pytest.approx(scatter, abs=1e-4)


def test_ers_pieces_with_and_without_their_samples(tmp_path, run_cli):
    time, db = times()[1000:1200], tmp_path / "db"
    run_cli("ingest", write_opr(tmp_path / "a", flight(time[:80])), "--db", db)
    refused = run_cli("correct", "compress", "--db", db, "-S", "e1")
    assert (refused.code, "ingest with --high-rate" in refused.err) == (1, True)

    run_cli("ingest", write_opr(tmp_path / "b", flight(time[80:])), "--db", db, "--high-rate")
    assert run_cli("correct", "compress", "--db", db, "-S", "e1").code == 0
    content = read_pass(next(db.rglob("*.nc")))
    difference = content["range_compressed"] - content["range_ku"]
    assert np.isnan(difference[:80]).all()
    assert np.abs(difference[80:]).max() < 1e-3
    assert run_cli("select", "--db", db, "-S", "e1", "-V", "sla").code == 0
