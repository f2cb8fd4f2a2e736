"""What a user should be told once a selection has run."""

import logging
from collections.abc import Iterator

from altikit.harmonise.catalogue import model
from altikit.harmonise.selection.account import Account, count_passes
from altikit.harmonise.selection.setup import Setup


def remarks(setup: Setup, account: Account) -> Iterator[tuple[int, str]]:
    """Each with its logging level."""
    for name, count in account.absent.items():
        some = f"{count} of {count_passes(account.passes)}"
        yield logging.WARNING, f"{name} is not in {some}{_remedy(setup, name)}"
    for name, count in account.untested.items():
        level = logging.WARNING if name in setup.asked else logging.INFO
        yield level, f"{name} is not in {count_passes(count)}, and is not tested there"
    if account.misnamed:
        some, example = count_passes(account.misnamed), account.misnamed_example
        yield logging.WARNING, f"the file names of {some} disagree with their headers: {example}"
    if account.records:
        yield from ((logging.WARNING, text) for text in _without_effect(setup, account))
    yield from ((logging.WARNING, text) for text in dict.fromkeys(_unpaired_tides(account)))


def _remedy(setup: Setup, absent: str) -> str:
    entry = setup.catalogue.get(absent)
    named = {flavour.data for flavour in entry.flavours} if entry else set()
    if held := [name for name in model.flavours_among(absent, setup.stored) if name not in named]:
        return f" (-A {absent}={held[0]} takes a flavour that is stored)"
    return " (ssh does without it)" * (absent == "mss" and "ssh" in setup.catalogue.entries)


def _unpaired_tides(account: Account) -> Iterator[str]:
    """A reduced data set has one tide for two terms, so -A must replace both or neither."""
    for treatment in account.treatments:
        ocean, load = (treatment.recipe.flavours.get(f"tide_{term}") for term in ("ocean", "load"))
        if ocean == "tide_geocentric" and load not in (None, "tide_load_included"):
            yield f"the load tide counts twice: tide_geocentric holds it, and {load} is applied too"
        elif load == "tide_load_included" and ocean not in (None, "tide_geocentric"):
            yield f"no load tide is applied beside {ocean}: choose one with -A tide_load=..."


def _without_effect(setup: Setup, account: Account) -> Iterator[str]:
    """RADS passes over these in silence, and the user believes that they were applied."""
    catalogue = setup.catalogue
    used = {catalogue.get(name.removesuffix(model.UNEDITED)) for name in account.used}
    flavours = {flavour for entry in used if entry for flavour in entry.flavours}
    for name, entry in setup.aliases.items():
        if entry not in used:
            yield f"the alias {name} changes nothing: no selected variable is made from it"
    for name in setup.query.limits:
        if flavours.isdisjoint(setup.find(name).flavours):
            yield f"the limits of {name} change nothing: -Q {name} makes it a test of sla"
