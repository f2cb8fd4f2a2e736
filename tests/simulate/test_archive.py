"""End to end: four simulated missions, from their own formats to one trend."""

import pandas as pd
import pytest

from altikit.decoders import identify
from altikit.products import record
from altikit.simulate.archive import write_archive

MISSIONS = ["-S", "e1", "-S", "e2", "-S", "j2", "-S", "sa"]


def test_offsets_within_3_mm_and_the_rise_within_a_fifth_of_a_mm_a_year(run_cli, tmp_path):
    archive, db = write_archive(tmp_path / "files", seed=7), tmp_path / "db"
    kinds = {path.parent.name: identify(path) for path in archive.files}
    assert kinds == {"ers1": "ers-tape", "ers2": "ers-pass", "jason2": "rads", "saral": "agency"}
    assert run_cli("ingest", tmp_path / "files", "--db", db).code == 0
    unadjusted = record.series(db, list(archive.offsets), by="month")
    assert unadjusted.attrs["trend"] < 0

    options = ("--db", db, *MISSIONS, "--reference", "j2", "--apply", "-o", tmp_path / "bias.csv")
    assert run_cli("bias", *options).code == 0
    offsets = pd.read_csv(tmp_path / "bias.csv", index_col="sat")["bias"].to_dict()
    assert offsets == pytest.approx({"e1": 0.062, "e2": 0.035, "j2": 0, "sa": -0.048}, abs=0.003)

    series = record.series(db, list(archive.offsets), by="month")
    assert series.attrs["trend"] == pytest.approx(3.0, abs=0.2)
    assert series.attrs["annual_amplitude"] == pytest.approx(6.0, abs=1.5)
    assert series.attrs["selection"].count("mss_") > 4
