"""`altikit plot`: each kind of file gets its picture, and the picture says the right things."""

import re

import pytest

from altikit.simulate.ocean import Ocean
from support.record import fly


@pytest.fixture
def words(run_cli, tmp_path):
    """The text in the picture of some files. Matplotlib puts each string in an SVG comment."""

    def draw(*args):
        run = run_cli("plot", *args, "-o", tmp_path / "picture.svg")
        assert run.code == 0, run.err
        return "\n".join(re.findall(r"<!-- (.*?) -->", (tmp_path / "picture.svg").read_text()))

    return draw


@pytest.fixture
def made(run_cli, reference_data, tmp_path):
    def make(name, command, options):
        db = reference_data / "rads-db"
        assert run_cli(command, "--db", db, *options.split(), "-o", tmp_path / name).code == 0
        return tmp_path / name

    return make


def test_a_world_grid_with_one_filled_corner_shows_that_corner(words, run_cli, tmp_path):
    paths = fly(tmp_path, "j2", [5], [1])
    assert run_cli("select", *paths, "--lat", "10,12", "-o", tmp_path / "few.nc").code == 0
    assert run_cli("grid", tmp_path / "few.nc", "-o", tmp_path / "grid.nc").code == 0
    latitudes = [float(lat) for lat in re.findall(r"([\d.]+)°N", words(tmp_path / "grid.nc"))]
    assert 5 < min(latitudes) < max(latitudes) < 17


def test_pass_files_as_tracks(words, reference_data):
    assert "54,086 records, 2024-01-22" in words(reference_data / "rads-db/j3")


@pytest.mark.parametrize("name", ["a.csv", "a.nc", "a.asc"])
def test_a_selection_as_tracks(words, made, name):
    text = words(made(name, "select", "-S j3 -R 120,160,-50,-20"), "--title", "$1 and $2")
    assert "Sea level anomaly (m)" in text
    assert "1 and " in text


@pytest.mark.parametrize("name", ["a.csv", "a.nc"])
def test_a_grid(words, made, name):
    assert "331 boxes of 10° by 10°" in words(made(name, "grid", "-S j3 --res 10 -c"))


def test_the_answers_of_rads(words, reference_data):
    assert "331 boxes of 10° by 10°" in words(reference_data / "rads-answers/grid.asc")
    text = words(reference_data / "rads-answers/crossovers.csv")
    assert "497 crossovers" in text
    assert "Jason-3 \N{MINUS SIGN} Sentinel-3A" in text
    assert "n 186" in text


def test_offsets(words, made):
    assert "reference" in words(made("a.txt", "bias", "-S j3 -S 3a"))


@pytest.mark.parametrize("name", ["a.csv", "a.nc", "a.txt", "a.parquet"])
def test_the_series_at_harvest(words, run_cli, reference_data, tmp_path, name):
    source = reference_data / "series/jason3-pass43-harvest.tar.gz"
    said = run_cli("series", source, "-o", tmp_path / name).err
    rate, error = map(float, re.search(r"trend (\S+) \+/- (\S+)", said).groups())
    text = words(tmp_path / name)
    assert f"Trend {rate:.1f} ± {error:.1f} mm/yr" in text
    assert "Jason-3" in text


def test_a_stack(words, run_cli, tmp_path):
    fly(tmp_path, "j2", [5, 6, 7], [1, 2], Ocean())
    run_cli("collinear", "--db", tmp_path, "-Sj2", "--lat", "10,20", "-o", tmp_path / "a.nc")
    text = words(tmp_path / "a.nc", "--pass", 2)
    assert "Pass 2: mean profile" in text
    assert "3 repeats" in text


@pytest.mark.parametrize(
    ("content", "options", "code", "message"),
    [
        (b"", "", 1, "empty"),
        (b"\x00\x01\x02" * 99, "", 1, "not a format"),
        (b"some words\n", "", 1, "nothing to draw"),
        (b"lat,lon,sla\n", "", 1, "no variable to draw"),
        (b"lat,lon,sla\nx,2,3\n", "", 1, "does not hold numbers"),
        (b"lat,lon,sla\n1,2,3\n", "-V swh", 2, "it has sla"),
        (b"lat,lon,sla\n1,2,3\n", "--range 1,0", 2, "--range"),
        (b"lat,lon,sla\n1,2,3\n", "--echo 3", 2, "coastal"),
    ],
)
def test_what_cannot_be_drawn(run_cli, tmp_path, content, options, code, message):
    (tmp_path / "input").write_bytes(content)
    run = run_cli("plot", tmp_path / "input", *options.split(), "-o", tmp_path / "a.png")
    assert (run.code, len(run.err.splitlines())) == (code, 1)
    assert message in run.err
    assert not (tmp_path / "a.png").exists()
