"""`select` and `stats` against the answers that RADS gave, and against RADS itself."""

import shlex

import pytest

from support.rads import assert_same_rows, needs_rads, run_rads

COMMANDS = {"rads2asc": "select", "radsstat": "stats"}
ANSWERS = """alias all-records circle dateline fields flags limits maths quality region sla times
stat-boxes stat-coslat stat-per-pass"""
QUERIES = """
rads2asc -Sj1 -C1 -Vtime,sla_,swh_ --lon=0,360
rads2asc --sat=jason-1 --cycle=1 --var time,sla --lim:swh=1,2
rads2asc sat=j1 cycle=1 sel=0,17
rads2asc -Sja1 -C1 -Vtime,sla -A iono=,iono_alt -Lswh=,2 -Lsig0=12
rads2asc -Sj1/a -C1 -Vtime,swh,sig0 -Lswh= -r 3
rads2asc -Sj1 -C1 -Vtime,sla,flags -L flags=0,32 -r flags
rads2asc -Sj1 -C1 -Vsla,lat -F sla=es12.3 -F lat=f14.2
rads2asc -Sj1 --doy 2002015.27,2002015.28 -V1,0
rads2asc -Sj1 --mjd 52289.27,52289.28 -V1,0
rads2asc -Sj1 --sec 537690600,537690900 -V1,0
rads2asc -Sj1 -C1 --lat -30,10 -V time,iono_boxcar,iono_gauss,climb --step 7
rads2asc -Sj3 -C364 -P210,230,3 -S3a -C108 -Pa -V time,lat,lon,sla,cycle,pass --lat=-5/5
rads2asc -Sc2 -C178 -P 614-620 -Pd -V1,2,3,0
rads2asc -Sc2 --ymd 20240122,20240122120000 -R0,85,10 -V1,2,3,0
rads2asc -S3a -C108 -R 180,0,30 -V1,2,3,0,103
rads2asc -Sj1 -C1 -V time,swh -Q swh=sig0 -L sig0=13,14 -r any
radsstat -Sj3 -C364 -p 10 -a -l
radsstat -Sj3 -C364 -c/8 -s
radsstat -Sj3 -C364 -d0.25 -b 5,5 -Vsla,lat
radsstat -Sc2 -C178 --monthly -l --no-stddev --full-year
radsstat -Sc2 -C170,180 -c4
radsstat -S3a -C108 -Pa -p -R 100,250,-30,30
radsstat -Sj1 -C1 -p -V sla,swh,sig0,flags -r none -l
radsstat -Sj3 -C364 -p --min 2000 --res 1,1
"""


@pytest.mark.parametrize("name", ANSWERS.split())
def test_stored_answer(reference_data, run_cli, name):
    answer = (reference_data / "rads-answers" / f"{name}.asc").read_text()
    program, *args = shlex.split(answer.splitlines()[1].partition("UTC: ")[2])
    run = run_cli(COMMANDS[program], "--db", reference_data / "rads-db", *args)
    assert (run.code, run.err) == (0, "")
    assert_same_rows(run.out, answer)
    header = {line for line in answer.splitlines() if line.startswith("#")}
    different = header - set(run.out.splitlines())
    assert all(line.startswith(("# Created", "# Original  = ")) for line in different)


@needs_rads
@pytest.mark.parametrize("query", QUERIES.strip().splitlines())
def test_rads_itself(reference_data, run_cli, query):
    db, (program, *args) = reference_data / "rads-db", query.split()
    assert_same_rows(
        run_cli(COMMANDS[program], "--db", db, *args).out, run_rads(program, db, *args)
    )


@needs_rads
def test_statistics_lines_are_those_of_rads2asc(reference_data, run_cli):
    db, args = reference_data / "rads-db", ["-Sj3", "-C364", "-Vlat,sla", "-sc"]
    ours, theirs = run_cli("select", "--db", db, *args).out, run_rads("rads2asc", db, *args)
    assert "\n".join(theirs.splitlines()[-4:]) in ours
