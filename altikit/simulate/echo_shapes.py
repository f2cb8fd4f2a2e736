"""Simulated AltiKa echoes of the eight shape classes, and the classifier that they train.

To write the shipped coefficients again:

    python -m altikit.simulate.echo_shapes > altikit/retrack/classifier.json
"""

from collections.abc import Callable

import numpy as np

from altikit.files.arrays import Array, Indices
from altikit.retrack import INSTRUMENTS, Classifier, train_classifier
from altikit.simulate.echoes import peak_echoes, sea_echoes

TRAINING_SEED = 2016
TRAINING_ECHOES = 4000  # of each class

_ALTIKA = INSTRUMENTS["altika"]
_GATE = np.arange(float(_ALTIKA.gates))


class _Shapes:
    """Mean echoes of each class, `n` at a time, with a plateau or a tallest spike near 1."""

    def __init__(self, n: int, rng: np.random.Generator) -> None:
        self.n, self.rng = n, rng

    def between(self, low: Array | float, high: Array | float) -> Array:
        return np.asarray(self.rng.uniform(low, high, self.n))

    def sometimes(self, share: float) -> Array:
        return np.asarray(self.between(0, 1) < share, dtype=np.float64)

    def sea(self, highest_swh: float) -> tuple[Array, Array]:
        epoch = 51 + self.between(-4, 4) * (1 + 2 * self.sometimes(0.2))
        swh = 0.2 + highest_swh * self.between(0, 1) ** 1.5
        mispointing = self.between(-0.02, 0.055) * self.sometimes(0.5)
        power = sea_echoes(epoch, swh, 1.0, mispointing=mispointing)
        return epoch, power / power.max(axis=1, keepdims=True)

    def spike(self, position: Array, height: Array | float, widest: float) -> Array:
        width = self.between(0.5, widest)
        lean = self.between(-1, 2) * self.sometimes(0.3)
        return peak_echoes(position - 0.5 * width * np.tanh(lean), height, width, lean / width)

    def brown(self) -> Array:
        return self.sea(9.0)[1]

    def peak(self) -> Array:
        position = np.where(self.sometimes(0.6), self.between(45, 58), self.between(20, 98))
        behind = np.maximum(_GATE - position[:, None], 0)
        tail = np.exp(-behind / self.between(1, 5)[:, None]) * (behind > 0)
        tail *= (self.between(0, 0.6) * self.sometimes(0.3))[:, None]
        return np.asarray(self.spike(position, 1.0, 3.0) + tail)

    def very_noisy(self) -> Array:
        count = self.between(10, 40)
        spikes = np.zeros((self.n, len(_GATE)))
        for k in range(40):
            position = (k + self.between(-0.5, 1.5)) / count * len(_GATE)
            spikes += self.spike(position, self.between(0.15, 1) * (k < count), 1.5)
        looks = self.between(0.7, 10)[:, None]
        grass = self.rng.gamma(looks, 0.4 / looks, spikes.shape)
        pedestal = self.between(0, 0.5) * self.sometimes(0.5)
        return np.where(self.sometimes(0.4)[:, None], grass, spikes) + pedestal[:, None]

    def peak_at_end(self) -> Array:
        start = self.between(88, 118)
        ramp = np.maximum(_GATE - start[:, None], 0) ** self.between(1, 3)[:, None]
        edge = sea_echoes(self.between(98, 120), self.between(0.5, 6), 1.0)
        bell = peak_echoes(self.between(106, 127), 1.0, self.between(2.5, 8))
        spike = self.spike(self.between(108, 126), 1.0, 3.0)
        swell = np.exp((_GATE - _GATE[-1]) / self.between(2, 12)[:, None])
        forms = np.stack([ramp / ramp[:, -1:], edge, bell, spike, swell])
        chosen = forms[self.rng.integers(0, len(forms), self.n), np.arange(self.n)]
        return np.asarray(chosen + (self.between(0, 0.3) * self.sometimes(0.4))[:, None])

    def brown_with_leading_peak(self) -> Array:
        epoch, sea = self.sea(4.0)
        return sea + self.spike(epoch + self.between(-2.5, 3), self.between(0.6, 4), 2.5)

    def linear(self) -> Array:
        epoch = self.between(35, 62)
        edge = sea_echoes(epoch, self.between(0.3, 5), 1.0, mispointing=0.066)  # a level plateau
        step = self.between(0.1, 0.8)[:, None]
        along = np.maximum(_GATE - epoch[:, None], 0) / (_ALTIKA.last_gate - epoch[:, None])
        return np.asarray(edge / edge.max(axis=1, keepdims=True) * (step + (1 - step) * along))

    def brown_with_trailing_peak(self) -> Array:
        epoch, sea = self.sea(4.0)
        position = self.between(epoch + 4.5, 110)
        second = self.spike(self.between(position, 112), self.between(0.3, 1), 2.0)
        second *= self.sometimes(0.1)[:, None]
        return sea + self.spike(position, self.between(0.4, 3.5), 3.0) + second

    def peaky_noise(self) -> Array:
        count = self.rng.integers(2, 7, self.n)
        first = self.between(30, 55)
        spacing = self.between(6, (98 - first) / (count - 1))
        power = peak_echoes(first + spacing * (count - 1) / 2, 1.0, spacing * count / 3)
        power *= (self.between(0, 0.12) * self.sometimes(0.3))[:, None]
        for k in range(6):
            position = first + spacing * (k + self.between(-0.2, 0.2))
            power += self.spike(position, self.between(0.3, 1) * (k < count), 1.8)
        burst = (first[:, None] < _GATE) & (self.between(70, 98)[:, None] > _GATE)
        grass = self.rng.exponential(0.3, power.shape) * burst
        return np.where(self.sometimes(0.15)[:, None], grass, power)


_CLASSES: dict[int, Callable[[_Shapes], Array]] = {
    1: _Shapes.brown,
    2: _Shapes.peak,
    3: _Shapes.very_noisy,
    4: _Shapes.peak_at_end,
    5: _Shapes.brown_with_leading_peak,
    6: _Shapes.linear,
    7: _Shapes.brown_with_trailing_peak,
    8: _Shapes.peaky_noise,
}


def labelled_echoes(per_class: int, seed: int) -> tuple[Array, Indices]:
    """Simulated echoes of every class, at many levels and noise floors, with their classes."""
    rng = np.random.default_rng(seed)
    draw = _Shapes(per_class, rng)
    mean = np.concatenate([shape(draw) for shape in _CLASSES.values()])
    each = _Shapes(len(mean), rng)
    mean += (0.08 * each.between(0, 1) ** 2)[:, None]
    looks = np.where(each.sometimes(0.15), each.between(40, 150), _ALTIKA.looks)[:, None]
    echoes = mean * rng.gamma(looks, 1 / looks, mean.shape) * each.between(80, 400)[:, None]
    counts = np.where(each.sometimes(0.7)[:, None], np.rint(echoes), echoes)
    return counts, np.repeat(list(_CLASSES), per_class)


def shipped_classifier() -> Classifier:
    """The classifier that `altikit.retrack.classify` uses by default, trained afresh."""
    description = (
        f"Trained on simulated AltiKa echoes only: {TRAINING_ECHOES} of each class, "
        f"from altikit.simulate.echo_shapes with seed {TRAINING_SEED}"
    )
    echoes, labels = labelled_echoes(TRAINING_ECHOES, TRAINING_SEED)
    return train_classifier(echoes, labels, description=description)


if __name__ == "__main__":
    print(shipped_classifier().to_json(), end="")
