import runpy
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_the_reference_page_is_current():
    generator = runpy.run_path(str(ROOT / "docs/generate/formats.py"))
    written = generator["PAGE"].read_text(encoding="utf-8")
    assert written == generator["page"](), "run python docs/generate/formats.py"
