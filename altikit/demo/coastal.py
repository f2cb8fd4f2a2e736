"""The demonstration's coastal part: a simulated pass onto India's east coast."""

from pathlib import Path

from altikit.errors import AltikitError
from altikit.products.coastal import Region, make_coastal
from altikit.products.plots.coastal import plot_echo, quicklook
from altikit.simulate.saral_sigdr import Scene, write_sigdr

STRETCH = Region(68, 90, 16.5, 18.5)


def run(folder: Path) -> list[Path]:
    """Returns the simulated S-IGDR, its coastal product, a quick-look and a picture of one echo."""
    sigdr = folder / "simulated-sigdr.nc"
    write_sigdr(sigdr, 31, 309, region=STRETCH, scene=Scene(fitted_mle4=True), seed=2)
    report = make_coastal(sigdr, folder)
    if not report.outputs:
        raise AltikitError(f"{sigdr}: gave no coastal product")
    product = Path(report.outputs[0])
    pictures = quicklook(product, folder / "quicklook.png"), plot_echo(product, folder / "echo.png")
    return [sigdr, product, *pictures]
