"""The retrackers' and the classifier's accuracy on simulated AltiKa echoes, as in the manual.

python benchmarks/retrack_accuracy.py
"""

from functools import partial

import numpy as np

from altikit import retrack
from altikit.simulate.echo_shapes import labelled_echoes
from altikit.simulate.echoes import land_factor, observe, peak_echoes, sea_echoes

ECHOES = 10_000
CM = 100 * retrack.INSTRUMENTS["altika"].gate_length

rng = np.random.default_rng(0)
between = partial(rng.uniform, size=ECHOES)
epoch = between(49, 53)


def table(headings, rows):
    for cells in (headings, ["---"] * len(headings), *rows):
        print("|", " | ".join(map(str, cells)), "|")
    print()


def range_errors(echoes, method):
    return (retrack.fit(echoes, method)["epoch"].values - epoch) * CM


def scenes():
    """Whole counts at SWH 2 m, on a floor of 2 %."""
    sea = sea_echoes(epoch, 2.0)

    def target(first=4, last=40, asymmetry=0.0):
        where = epoch + between(first, last)
        return peak_echoes(where, between(100, 600), between(0.6, 2.5), asymmetry)

    means = {
        "open sea": sea,
        "one target": sea + target(),
        "one asymmetric target": sea + target(asymmetry=between(-1, 2)),
        "two targets": sea + target() + target(),
        "target 6 to 30 gates ahead": sea + target(-30, -6),
        "dark shore at 1 to 5 km": sea * land_factor(epoch, between(1e3, 5e3), between(0, 0.3)),
        "bright shore at 1.5 to 5 km": sea * land_factor(epoch, between(1.5e3, 5e3), between(2, 6)),
        "second surface 10 to 40 gates behind": sea
        + sea_echoes(epoch + between(10, 40), between(0.5, 3), between(60, 400)),
    }
    return {name: observe(mean, rng, noise=4) for name, mean in means.items()}


def open_sea(echoes):
    rows = []
    for method in retrack.METHODS:
        result = retrack.fit(echoes, method)
        error, swh = (result["epoch"].values - epoch) * CM, 100 * result["swh"].values - 200
        figures = [np.nanmean(error), np.nanstd(error), CM * result["epoch_error"].mean()]
        figures += [np.nanmean(swh), np.nanstd(swh), 100 * result["swh_error"].mean()]
        figures.append(100 * np.mean(result["flag"] != 0))
        rows.append([f"`{method}`", *(f"{figure:.2f}" for figure in figures)])
    headings = ["range bias", "noise", "formal", "SWH bias", "noise", "formal", "flagged, %"]
    table(["method", *headings], rows)


def biases():
    floors, rows = (0, 0.4, 0.6, 1, 1.4, 2, 4), []
    for swh in (0.5, 1, 2, 4, 8):
        mean = sea_echoes(epoch, swh)
        errors = (range_errors(observe(mean, rng, noise=floor), "adaptive") for floor in floors)
        rows.append([f"{swh} m", *(f"{np.nanmean(error):.2f}" for error in errors)])
    table(["SWH", *(f"floor {floor}" for floor in floors)], rows)


def coasts(named):
    rows = [
        [name, *(f"{100 * np.mean(abs(range_errors(y, m)) < 15):.1f}" for m in retrack.METHODS)]
        for name, y in named.items()
    ]
    table(["scene", *(f"`{method}`" for method in retrack.METHODS)], rows)


def confusion():
    echoes, labels = labelled_echoes(1000, seed=7)
    found = retrack.classify(echoes)
    rows = [
        [f"{label} {name}", *np.roll(np.bincount(found[labels == label], minlength=9), -1)]
        for label, name in retrack.CLASS_NAMES.items()
    ]
    table(["simulated as", *retrack.CLASS_NAMES, "none"], rows)
    print(f"{100 * np.mean(found == labels):.1f} % are right")


if __name__ == "__main__":
    named = scenes()
    open_sea(named["open sea"])
    biases()
    coasts(named)
    confusion()
