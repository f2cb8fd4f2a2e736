import subprocess
import sys

import pytest

from altikit.cli.main import COMMANDS

NAMES = [name for group in COMMANDS.values() for name in group]


def test_the_overview_imports_nothing_heavy():
    script = "import sys; from altikit.cli.main import main; main(['--help']); print(*sys.modules)"
    words = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "coastal" in words
    assert not {"numpy", "typer", "rich"}.intersection(words)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("flag", ["--help", "-h"])
def test_every_command_has_help(run_cli, name, flag):
    run = run_cli(name, flag)
    assert run.code == 0
    assert run.out.startswith(f"Usage: altikit {name}")


@pytest.mark.parametrize("name", NAMES)
def test_an_unknown_option_is_wrong_usage_in_one_line(run_cli, name):
    run = run_cli(name, "--no-such-option")
    assert (run.code, run.out) == (2, "")
    assert run.err.startswith("error: ")
    assert "--no-such-option" in run.err
    assert len(run.err.splitlines()) == 1


def test_a_mistyped_command_gets_the_nearest(run_cli):
    run = run_cli("slect")
    assert (run.code, run.err) == (2, "error: no command 'slect'; did you mean 'select'?\n")
