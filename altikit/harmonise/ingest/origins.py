"""A pass's own record of the products that it was made from, which a later merge goes by."""

import json

from altikit.harmonise.mappings.track import Origin
from altikit.harmonise.passfile import Pass

# The variable that holds, for each record, the place of its product in the list.
ORIGIN = "origin"
_LIST = "altikit_origins"


def read_origins(content: Pass) -> list[Origin] | None:
    """None for a pass that our ingest did not write."""
    try:
        origins = [Origin(**entry) for entry in json.loads(content.attrs[_LIST])]
        places = content[ORIGIN]
    except (KeyError, TypeError, ValueError):
        return None
    return origins if ((places >= 0) & (places < len(origins))).all() else None


def write_origins(content: Pass, origins: list[Origin]) -> None:
    """The list, and the same in plain attributes. Where products differ, each value is given."""
    for key in dict.fromkeys(key for origin in origins for key in origin.attrs):
        values = {origin.attrs[key] for origin in origins if key in origin.attrs}
        content.attrs[key] = ", ".join(sorted(values))
    if "unknown" in content.attrs["ellipsoid"]:
        content.attrs["ellipsoid"] = "unknown"
        content.attrs.pop("ellipsoid_axis", None)
        content.attrs.pop("ellipsoid_flattening", None)
    content.attrs["original"] = "\n".join(origin.name for origin in origins)
    content.attrs["history"] = "\n".join(history(origins))
    content.attrs[_LIST] = json.dumps([vars(origin) for origin in origins], separators=(",", ":"))


def history(origins: list[Origin]) -> list[str]:
    steps = (step for origin in origins for step in origin.steps)
    return [f"altikit ingest: {step}" for step in dict.fromkeys(steps)]
