"""`python -m altikit` is the `altikit` command."""

from altikit.cli.main import run

if __name__ == "__main__":
    run()
