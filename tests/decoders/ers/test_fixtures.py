from pathlib import Path

import pytest

from altikit.products.info import info

FIXTURES = Path(__file__).parents[3] / "fixtures"


@pytest.mark.parametrize(
    ("name", "status", "records"),
    [
        ("ers1-simulated.opr", "ok", 200),
        ("ers1-simulated-damaged.opr", "partial", 120),
        ("ers1-simulated.oip", "ok", 200),
        ("ers2-simulated-pass.opr", "ok", 120),
    ],
)
def test_the_samples_are_what_they_say(name, status, records):
    (found,) = info(FIXTURES / name)
    assert (found["status"], found["records"], found["invalid"]) == (status, records, 10)
    assert found["simulated"] and not found["warnings"]
