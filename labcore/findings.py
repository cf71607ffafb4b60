"""What can be wrong: input that cannot be read, and preconditions that are not met."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from labcore.text import NOTHING, Text, join

Severity = Literal["error", "warning", "note"]
EVERY_READING = "*"


class Invalid(ValueError):
    """A value that cannot be used. `place` is a dotted path below the value that was being read."""

    def __init__(self, message: Text, place: str = "") -> None:
        super().__init__(message.en)
        self.message = message
        self.place = place

    def __reduce__(self) -> tuple[type["Invalid"], tuple[Text, str]]:
        return Invalid, (self.message, self.place)


class Refused(Exception):
    """A service will not do what was asked, and tells the user why."""

    def __init__(self, message: Text | str) -> None:
        super().__init__(str(message))
        self.message = message

    def __reduce__(self) -> tuple[type["Refused"], tuple[Text | str]]:
        """It keeps both languages on its way out of another process."""
        return Refused, (self.message,)


@dataclass(frozen=True, slots=True)
class Finding:
    """An error blocks submission; a warning needs a written justification. `place` is a dotted path in the record.

    A note says what has happened in the lab since the test. The signers are told, and the documents do not print it.
    A doubt is a warning that confirming what it doubts will settle. No justification does, and it is no deviation.
    """

    code: str
    message: Text
    severity: Severity
    place: str = ""
    stops_evaluation: bool = False
    advice: Text = NOTHING  # the end of `message`, which is for the technician and not for the certificate
    doubted: str = ""  # of a doubt: the path of what is to be read again, or EVERY_READING
    deviation: Text = NOTHING  # what a certificate tells the customer of an accepted warning, where `fact` will not do

    @property
    def fact(self) -> Text:
        return Text(self.message.en.removesuffix(self.advice.en).strip(), self.message.zh.removesuffix(self.advice.zh))

    def advising(self, advice: Text) -> "Finding":
        return replace(self, message=join([self.message, advice], " ", ""), advice=advice)

    def printed_as(self, deviation: Text) -> "Finding":
        return replace(self, deviation=deviation)

    def about(self, where: object) -> "Finding":
        """A customer sees no boxes, and so is told the load or the test."""
        return self.printed_as(join([where, self.deviation or self.fact], ": ", "："))

    @property
    def key(self) -> str:
        return f"{self.code}@{self.place}"


def error(code: str, place: str, message: Text) -> Finding:
    return Finding(code, message, "error", place)


def warning(code: str, place: str, message: Text) -> Finding:
    return Finding(code, message, "warning", place)


def doubt(code: str, place: str, message: Text, doubted: str = "") -> Finding:
    return Finding(code, message, "warning", place, doubted=doubted or place)


def gap(place: str, message: Text, code: str = "missing") -> Finding:
    """An error that leaves a result without a value."""
    return Finding(code, message, "error", place, stops_evaluation=True)


class Unreadable(ValueError):
    """A record, or a part of one, with values that cannot be used."""

    def __init__(self, findings: Iterable[Finding]) -> None:
        self.findings = list(findings)
        super().__init__("; ".join(f"{finding.place}: {finding.message.en}" for finding in self.findings))
