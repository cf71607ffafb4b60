"""What a device sends, or saves as a file. It may run the scripts of an earlier release, so fields are only added."""

import datetime as dt
import uuid
from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, Field

from budgets.services import cleaned

_YEAR_3000 = 32_503_680_000_000
Typed = Annotated[str, BeforeValidator(lambda value: cleaned(value) if isinstance(value, str) else value)]
Name = Annotated[str, Field(max_length=300, pattern=r"^[^\x00-\x1f]+$")]
Milliseconds = Annotated[int, Field(ge=0, le=_YEAR_3000)]  # since 1970, by the device's clock


def moment(milliseconds: int) -> dt.datetime:
    return dt.datetime.fromtimestamp(milliseconds / 1000, dt.UTC)


class Value(BaseModel):
    id: Annotated[str, Field(pattern=r"^[0-9a-z-]{1,40}$")]  # so that one which is sent again counts once
    value: Typed
    at: Milliseconds


class Edit(BaseModel):
    """All that was typed into one box, oldest first.

    `bases` are what the device has seen in it, and `rests` what it showed of the set-up under it, such as the load.
    """

    name: Name
    label: Typed = ""
    bases: list[Typed] = []
    rests: dict[Name, Typed] = {}
    values: list[Value] = Field(min_length=1)


class Photo(BaseModel):
    token: uuid.UUID
    kind: Literal["nameplate", "seals", "fault", "other"]
    at: Milliseconds
    image: str  # a data URL


class Like(BaseModel):
    """An instrument that was added on the spot. `plan` is the server's own description of one like it, signed."""

    plan: str
    serial_number: Typed


class Sheet(BaseModel):
    token: uuid.UUID
    title: Typed = ""
    like: Like | None = None
    edits: list[Edit] = []
    photos: list[Photo] = []


class Sending(BaseModel):
    format: Literal[1]
    user: int
    person: Typed = ""  # their name, for a message
    device: uuid.UUID
    sent_at: Milliseconds
    sheets: list[Sheet]
