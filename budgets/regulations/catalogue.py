"""Which regulations there are: the shipped ones, and the lab's own versions of them."""

from budgets.regulations.editing import Typed, shipped_boxes
from budgets.regulations.models import RegulationVersion
from budgets.regulations.regulation import MODELS, BaseRegulation
from labcore.schema import read

State = RegulationVersion.State
Versions = dict[str, RegulationVersion]  # by key


def _as_shipped(key: str, is_replaced: bool) -> RegulationVersion:
    state = State.APPROVED if key in MODELS[key].SHIPPED else State.DRAFT
    designation = shipped_boxes(key)["designation"]
    return RegulationVersion(
        family=key, based_on=key, version=0, designation=designation, state=State.RETIRED if is_replaced else state
    )


def versions(model: type[BaseRegulation] | None = None) -> Versions:
    """Of one procedure, or of all. The lab's approved version of a shipped regulation takes its place."""
    keys = model.shipped_keys() if model else tuple(MODELS)
    own = list(RegulationVersion.objects.filter(based_on__in=keys))
    replaced = {version.family for version in own if version.state == State.APPROVED}
    originals = [_as_shipped(key, key in replaced) for key in keys]
    return {version.key: version for version in (*originals, *own)}


def boxes_of(version: RegulationVersion) -> Typed:
    return shipped_boxes(version.based_on) | dict(version.typed)


def rules_of(version: RegulationVersion) -> BaseRegulation | None:
    """None for one that was never approved."""
    model = MODELS[version.based_on]
    if version.definition:
        return read(model, version.definition)
    return model.shipped(version.key) if version.key in model.SHIPPED else None


def current(known: Versions, family: str) -> RegulationVersion | None:
    return next((v for v in known.values() if v.family == family and v.state == State.APPROVED), None)


def approved(known: Versions) -> list[RegulationVersion]:
    return [version for version in known.values() if version.state == State.APPROVED]


def matching(rules: BaseRegulation) -> RegulationVersion | None:
    """The lab's present version of the regulation that a file names. The file's own text is never taken."""
    known = versions(type(rules))
    named = (version for version in approved(known) if version.designation == rules.designation)
    return next(named, None) or current(known, rules.based_on)
