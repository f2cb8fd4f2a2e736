import hashlib
import json
import os
import tarfile
from pathlib import Path

import pytest

from altikit import batch
from altikit.errors import UsageError
from support.work import tasks_for


class Bench:
    def __init__(self, root):
        self.root, self.out = root, root / "out"
        (root / "in").mkdir()

    def write(self, **texts):
        for name, text in texts.items():
            (self.root / "in" / name).write_text(text)

    def run(self, options=None, paths=None, **settings):
        """The report, and the inputs that were worked on."""
        (self.root / "calls").write_text("")
        report = batch.run(
            tasks_for(paths or self.root / "in", self.out),
            batch.Settings(**{"jobs": 1} | settings),
            command="shout",
            options=options or {},
            folder=self.out,
        )
        return report, sorted((self.root / "calls").read_text().split())

    def files(self):
        return {path: path.read_bytes() for path in self.out.rglob("*") if path.is_file()}


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path)


def outcomes(report):
    return [entry.outcome for entry in report.entries]


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_bad_input_stops_nothing_and_the_report_tells_all(bench, jobs):
    bench.write(a="one", b="foreign", c="bug", d="damaged", e="two")
    report, _ = bench.run(jobs=jobs)
    assert outcomes(report) == ["done", "failed", "failed", "partial", "done"]
    assert report.exit_status == 1
    first, second, *_ = json.loads((bench.out / ".altikit/shout-report.json").read_text())["inputs"]
    assert first["checksum"] == hashlib.sha256(b"one").hexdigest()
    assert first["outputs"] == [str(bench.out / "a.out")]
    assert second["notes"] == [f"{bench.root}/in/b: byte 0: not a product"]


def test_a_rerun_works_only_on_what_changed(bench):
    bench.write(a="one", b="two", c="six", d="damaged")
    bench.run()
    before = bench.files()
    report, worked = bench.run()
    assert (worked, bench.files(), report.exit_status) == ([], before, 1)

    status = (bench.root / "in/a").stat()
    bench.write(a="ten", c="six")  # c is touched, not changed
    os.utime(bench.root / "in/a", ns=(status.st_atime_ns, status.st_mtime_ns))
    (bench.out / "b.out").unlink()
    assert bench.run()[1] == ["a", "b"]
    assert bench.run(options={"louder": True})[1] == ["a", "b", "c", "d"]
    assert bench.run(options={"louder": True}, redo=True)[1] == ["a", "b", "c", "d"]


def test_a_rerun_from_another_folder_finds_the_outputs(bench, monkeypatch):
    bench.write(a="one")
    monkeypatch.chdir(bench.root)
    bench.out = bench.out.relative_to(bench.root)
    bench.run()
    monkeypatch.chdir(bench.root / "in")
    bench.out = bench.root / "out"
    report, worked = bench.run()
    assert (worked, report.outputs) == ([], [str(bench.out / "a.out")])


def test_a_torn_journal_only_costs_work(bench):
    bench.write(a="one", b="two")
    bench.run()
    journal = bench.out / ".altikit/shout-journal.jsonl"
    journal.write_bytes(journal.read_bytes()[:-20])
    assert bench.run()[1] == ["b"]


def test_a_crashed_worker_fails_its_own_input_alone(bench):
    bench.write(**{f"{i:02d}": "crash" if i == 3 else f"text {i}" for i in range(12)})
    report, _ = bench.run(jobs=2)
    assert outcomes(report) == ["done"] * 3 + ["failed"] + ["done"] * 8
    assert "crashed" in report.entries[3].notes[0]


def test_a_full_disk_leaves_whole_files_and_a_rerun_completes(bench):
    bench.write(a="big", b="two")
    (bench.root / "full").touch()
    report, _ = bench.run()
    assert report.entries[0].notes == [f"{bench.out}/a.out: no space left on device"]
    assert sorted(path.name for path in bench.out.iterdir()) == [".altikit", "b.out"]
    (bench.root / "full").unlink()
    assert bench.run()[1] == ["a"]


def test_clashing_outputs_are_caught_before_any_work(bench):
    bench.write(**{"a": "one", "z.dat": "two", "Z.opr": "three"})
    with pytest.raises(UsageError, match="would both write"):
        bench.run()
    assert not bench.out.exists()


def test_strict_stops_at_the_first_damage(bench):
    bench.write(a="one", b="damaged", c="two")
    assert outcomes(bench.run(strict=True, jobs=2)[0]) == ["done", "partial", "not run"]


def test_a_missing_input_is_told_before_the_work(bench, caplog):
    bench.write(a="damaged")
    bench.run(paths=[bench.root / "in", bench.root / "gone"])
    assert "gone: no such file" in caplog.messages[0]


def test_a_renamed_member_is_not_taken_as_done(tmp_path):
    bench = Bench(tmp_path)
    bench.write(a="one")
    for name in ("first", "second"):
        with tarfile.open(tmp_path / "all.tar", "w") as archive:
            archive.add(tmp_path / "in" / "a", name)
        report, _ = bench.run(paths=tmp_path / "all.tar")
    assert "second" in report.outputs[0]


def test_the_report_may_not_take_an_outputs_place(tmp_path):
    bench = Bench(tmp_path)
    bench.write(a="one")
    with pytest.raises(UsageError, match="would overwrite an output"):
        bench.run(report=Path(bench.run()[0].outputs[0]))
