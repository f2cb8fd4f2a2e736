"""What we write for RADS, read back by us and, where it is on PATH, by RADS."""

import shutil
from pathlib import Path

import pytest

import altikit
from altikit.harmonise.config import Satellite, load_catalogue, update_rads_config
from support.rads import assert_same_rows, column, needs_rads, run_rads, write_pass

ADDED = {"wet_mine": {"long_name": "my <own> model", "units": "m", "limits": (-0.6, 0)}}
SMALL = """<satellites>j1 ja1 jason-1</satellites>
<var name="time"><data>time</data></var>
<var name="mss_theirs"><data>mss_theirs</data></var>
<alias name="mss">mss_theirs</alias>"""


def contents(db):
    return {
        path.name: (path.read_bytes(), path.stat().st_mtime_ns) for path in (db / "conf").iterdir()
    }


def flavours(db, name, sat="j1"):
    return [f.name for f in load_catalogue(Satellite(sat, sat), db).find(name).flavours]


@pytest.fixture
def todays_configuration():
    """The rads.xml that was installed with RADS."""
    path = Path(shutil.which("rads2asc")).parents[1] / "share/conf/rads.xml"
    if not path.is_file():
        pytest.skip(f"RADS's own configuration is not at {path}")
    return path


def test_added_variables_and_missions_are_kept_and_nothing_is_rewritten(tmp_path):
    update_rads_config(tmp_path, ["j1"], ADDED)
    update_rads_config(tmp_path, ["SARAL"])
    before = contents(tmp_path)
    update_rads_config(tmp_path, ["j1"])
    assert contents(tmp_path) == before
    mine = load_catalogue(Satellite("j1", "j1"), tmp_path).find("wet_mine").flavours[0]
    assert (mine.long_name, mine.limits) == ("my <own> model", (-0.6, 0))
    assert load_catalogue(Satellite("sa", "sa"), tmp_path).get("wet_mine") is None


def test_a_databases_choices_stay_first_and_its_file_is_left_alone(tmp_path):
    ours = flavours(None, "mss")
    (tmp_path / "conf").mkdir()
    (tmp_path / "conf/rads.xml").write_text(SMALL)
    update_rads_config(tmp_path, ["j1", "sa"])
    assert (tmp_path / "conf/rads.xml").read_text() == SMALL
    assert len(ours) > 3
    assert flavours(tmp_path, "mss") == ["mss_theirs", *ours]
    assert flavours(tmp_path, "mss", "sa") == flavours(None, "mss", "sa")


def test_editing_the_written_rads_xml_is_noticed(tmp_path, run_cli):
    write_pass(tmp_path)
    update_rads_config(tmp_path, ["j1"])
    with (tmp_path / "conf/rads.xml").open("a") as file:
        file.write('<limits var="sla">0 0.025</limits>\n')
    assert "--refresh" in run_cli("select", "--db", tmp_path, "-Sj1").err
    assert run_cli("vars", "--db", tmp_path, "--refresh").code == 0
    run = run_cli("select", "--db", tmp_path, "-Sj1")
    assert (column(run.out), run.err) == ([0.01, 0.02], "")


@needs_rads
def test_rads_reaches_late_flavours_and_added_variables(tmp_path):
    last = flavours(None, "mss")[-1]
    write_pass(tmp_path, mss_dtu10=None, range_rms_ku=None, wet_mine=-0.2, size=3, **{last: 20})
    update_rads_config(tmp_path, ["j1"], ADDED)
    text = run_rads(
        "rads2asc", tmp_path, "-Sj1", "-C1", "-Xaltikit", "-Vsla", "-Awet_tropo=wet_mine"
    )
    assert column(text) == [0.11, 0.12, 0.13]


@needs_rads
def test_rads_takes_a_stand_in_and_can_still_replace_it(tmp_path):
    stand_in = flavours(None, "tide_solid")[1]
    write_pass(tmp_path, size=1, tide_solid=None, **{stand_in: 0.2})
    update_rads_config(tmp_path, ["j1"])
    query = ("-Sj1", "-C1", "-Xaltikit", "-Vsla")
    assert column(run_rads("rads2asc", tmp_path, *query)) == [-0.09]
    assert column(run_rads("rads2asc", tmp_path, *query, "-Atide_solid=tide_pole")) == [0.105]


@needs_rads
@pytest.mark.parametrize("placed", ["never", "before", "after"])
def test_rads_computes_our_sea_level(
    tmp_path, reference_data, todays_configuration, run_cli, placed
):
    """`placed` says when, relative to the ingest, RADS's own rads.xml comes into the database."""
    db, tape = tmp_path / "db", tmp_path / "tape"
    (db / "conf").mkdir(parents=True)
    assert run_cli("simulate", "opr", "-o", tape, "--passes", 1).code == 0
    if placed == "before":
        shutil.copy(todays_configuration, db / "conf")
    altikit.ingest([reference_data / "agency", tape], db)
    ours = {sat: run_cli("select", "--db", db, "-S", sat).out for sat in ("e1", "sa", "j1", "j2")}
    if placed == "after":
        shutil.copy(todays_configuration, db / "conf")
    for sat, text in ours.items():
        cycle = next((db / sat).glob("*/c*")).name[1:]
        query = ("-S", sat, "-C", cycle, "-X", "altikit", "-V", "time,lat,lon,sla")
        assert_same_rows(text, run_rads("rads2asc", db, *query))
