"""The entries that every session has, whatever its procedure. Those under `session.` are no part of the record."""

from collections.abc import Mapping

from budgets.interface.boxes import BoxNames

SESSION = "session."
CAPTURES = "capture."
CONFIRMED = "confirmed."
PHOTOS = "photo."
DEVICE = "device."
HELD = "device.held."
DAYS = "device.days"  # on which its readings were taken, where all came from a device that had no network
BOXLESS = (CAPTURES, CONFIRMED, PHOTOS, DEVICE)
STANDARDS = "session.standards"
CUSTOMER = "session.customer"
LANGUAGE = "session.language"
SITE = "session.site"
SERVICE = "session.service"  # the line of the scope that it was started from. It has no box, and entitles to nothing.
TESTED_ON = "conditions.tested_on"
PLACE = "conditions.place"
DECISION_RULE = "conditions.decision_rule"
CONFIRMATIONS = {"conditions.stable": "false"}


def standard_box(standard_id: int) -> str:
    return f"{STANDARDS}.{standard_id}"


def ticked_standards(entries: Mapping[str, str]) -> set[int]:
    return {
        int(name.rsplit(".", 1)[1])
        for name, text in entries.items()
        if name.startswith(f"{STANDARDS}.") and text == "true"
    }


def is_inherited(name: str, boxes: BoxNames) -> bool:
    """By the instrument's next session."""
    return name not in (CUSTOMER, SITE, SERVICE) if name.startswith(SESSION) else boxes.is_setup(name)


def outlasts_an_import(name: str, boxes: BoxNames) -> bool:
    """A record file replaces every reading, and leaves these where it does not give them."""
    return name.startswith((SESSION, CAPTURES, PHOTOS, HELD, *boxes.circumstances))
