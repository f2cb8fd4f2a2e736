"""The account of a selection: what made its numbers, and what removed the other records."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from altikit.harmonise.selection.plan import Recipe
from altikit.harmonise.selection.reading import Receipt


@dataclass
class Treatment:
    """The passes whose numbers were made in one way, as the first and last of each run."""

    recipe: Recipe
    processing: dict[str, str]
    sat: str = ""
    runs: list[list[str]] = field(default_factory=list)
    passes: int = 0


@dataclass
class Account:
    """`passes` and `read` count what was looked at, and `records` what was selected."""

    passes: int = 0
    read: int = 0
    records: int = 0
    failures: list[str] = field(default_factory=list)
    treatments: list[Treatment] = field(default_factory=list)
    # The names that were used, and in how many passes each was absent or could not be tested.
    used: set[str] = field(default_factory=set)
    absent: Counter[str] = field(default_factory=Counter)
    untested: Counter[str] = field(default_factory=Counter)
    tests: dict[tuple[str, str], tuple[int, int]] = field(default_factory=dict)
    sats: set[str] = field(default_factory=set)
    misnamed: int = 0
    misnamed_example: str = ""
    _latest: Treatment | None = None

    @property
    def only_failed(self) -> bool:
        """Whether there were inputs and none could be read."""
        return bool(self.failures) and not self.passes

    def add(self, receipt: Receipt) -> None:
        if receipt.failure:
            self.failures.append(receipt.failure)
            return
        self.passes += 1
        self.read += receipt.read
        self.sats.add(receipt.sat)
        self.misnamed += bool(receipt.misnamed)
        self.misnamed_example = self.misnamed_example or receipt.misnamed
        self.records += receipt.kept
        for test, (failing, removed) in receipt.tests.items():
            before = self.tests.get(test, (0, 0))
            self.tests[test] = (before[0] + failing, before[1] + removed)
        if recipe := receipt.recipe:
            self.used.update(recipe.flavours, recipe.absent, recipe.untested)
            self.absent.update(recipe.absent)
            self.untested.update(recipe.untested)
            if receipt.kept:
                self._file_under(recipe, receipt)

    def _file_under(self, recipe: Recipe, receipt: Receipt) -> None:
        for treatment in self.treatments:
            is_alike = (treatment.sat, treatment.processing) == (receipt.sat, receipt.processing)
            if is_alike and _same(treatment.recipe, recipe):
                break
        else:
            treatment = Treatment(recipe, receipt.processing, receipt.sat)
            self.treatments.append(treatment)
        if treatment is not self._latest:
            treatment.runs.append([receipt.label, receipt.label])
        treatment.runs[-1][1] = receipt.label
        treatment.passes += 1
        self._latest = treatment

    def provenance(self) -> dict[str, Any]:
        """For JSON: each way in which numbers were made, and the passes (cycle/pass) made so."""
        return {
            "records": self.records,
            "failed_inputs": self.failures,
            "resolved": [
                {
                    "passes": [" to ".join(dict.fromkeys(run)) for run in treatment.runs],
                    "equations": treatment.recipe.equations,
                    "quality_flags": treatment.recipe.quality,
                    "quality_flags_absent": treatment.recipe.untested,
                    "limits": {
                        name: [limit if limit == limit else None for limit in limits]
                        for name, limits in treatment.recipe.limits.items()
                    },
                    "sources": treatment.recipe.sources,
                    **treatment.processing,
                }
                for treatment in self.treatments
            ],
        }

    def equations(self) -> list[str]:
        """One line for each, with its passes where it does not hold for all."""
        holders: dict[str, list[Treatment]] = {}
        for treatment in self.treatments:
            for name, equation in treatment.recipe.equations.items():
                holders.setdefault(f"{name} = {equation}", []).append(treatment)
        return [
            line if len(those) == len(self.treatments) else f"{line} (passes {_runs(those)})"
            for line, those in holders.items()
        ]

    def changes(self) -> Iterator[str]:
        """What is not the same for all selected passes of a mission."""
        seen: dict[str, Counter[str]] = {}
        for treatment in self.treatments:
            recipe = treatment.recipe
            sources = {f"the source of {name}": text for name, text in recipe.sources.items()}
            processing = {f"the {key}": value for key, value in treatment.processing.items()}
            for what, value in (recipe.flavours | sources | processing).items():
                seen.setdefault(f"{treatment.sat}: {what}", Counter())[value] += treatment.passes
        for what, values in seen.items():
            if len(values) > 1:
                shares = ", ".join(f"{value} in {count}" for value, count in values.items())
                yield f"{what} changes between passes: {shares}"

    def table(self) -> list[str]:
        """How many records fail each test, and how many it is the first to remove."""
        rows = [(*test, str(a), str(b)) for test, (a, b) in self.tests.items() if a]
        rows = [("variable", "test", "failing", "removed"), *rows] if rows else []
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = [
            f"  {a:<{widths[0]}}  {b:<{widths[1]}}  {c:>{widths[2]}}  {d:>{widths[3]}}"
            for a, b, c, d in rows
        ]
        passes = count_passes(self.passes)
        return [f"{self.read} records read in {passes}, {self.records} selected", *lines]


def count_passes(count: int) -> str:
    return f"{count} pass{'es' * (count != 1)}"


def _same(a: Recipe, b: Recipe) -> bool:
    # Not by their limits, whose NaN differs from itself; the flavours decide those.
    return a is b or (a.flavours, a.equations, a.sources) == (b.flavours, b.equations, b.sources)


def _runs(treatments: list[Treatment]) -> str:
    return ", ".join(" to ".join(dict.fromkeys(run)) for t in treatments for run in t.runs)
