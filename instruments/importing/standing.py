"""A ledger's columns for the result of the last test, and for whether a thing is still in use."""

import re
from dataclasses import dataclass

from instruments.importing.plans import Row, Unknown
from labcore.files.sheets import Column
from labcore.findings import Invalid
from labcore.numbers.quantities import half_width
from labcore.text import Text, say

RESULT = Column(
    "result",
    say("Result of the last test"),
    words="检定结果 检定结论 校准结果 校准结论 本次检定结果 本次检定结论 检定情况结果 检定情况结论 是否合格 Conclusion",
    loose="结果 结论 确认结果 计量确认结果 检定状态 上次检定结果 上次检定结论 上次校准结果 Result Verdict",
)
STATUS = Column(
    "status",
    say("Status of use"),
    words="器具状态 设备状态 仪器状态 当前状态",
    loose="状态 管理状态 使用情况 Status",
)

# Each is the whole of a cell, so that 不合格 is never taken for 合格.
_TEST = "(检定|校准|复检|(调修|调整|维修|修理|修)后)?"
_PASSED = re.compile(
    rf"{_TEST}(合格|通过|符合(要求)?)(\(?[iⅰ-ⅳ]+级\)?)?|准用|满足(使用)?要求|pass(ed)?|ok|conforms|[√✓]"
)
_FAILED = re.compile(rf"{_TEST}(不合格|[不未]通过|不符合(要求)?)|不准用|禁用|超差|不满足(使用)?要求|fail(ed)?|ng|[×✗]")
_NO_RESULT = re.compile(
    "neither|都不是|已?校准|已检(定)?|[待未送在]检(定)?|[待未]校准|[超过逾]期|有效|见证书|calibrated"
)
_IN_USE = re.compile("in-?use|active|spare|在用|使用中?|正常(使用)?|完好|启用|备用|闲置|[待在]修|维修中?")
_RETIRED = re.compile("retired|scrapped|disposed|lost|已停用|已?(报废|注销|销毁|丢失|遗失|拆除|淘汰)")
_SET_ASIDE = re.compile("停用|暂停(使用)?|已?封存")


@dataclass(frozen=True)
class Standing:
    """Each is None where the row does not say."""

    has_failed: bool | None = None
    is_retired: bool | None = None


def _word(typed: str) -> str:
    return half_width(typed).casefold().replace(" ", "")


def _has_failed(word: str) -> bool | None:
    return True if _FAILED.fullmatch(word) else False if _PASSED.fullmatch(word) else None


def _in_the_users_words(*answers: Text) -> list[tuple[str, Text]]:
    """An answer takes the cell's place, so each is a word that is known above."""
    return [(str(answer), answer) for answer in answers]


def standing_of(row: Row, result_heading: str = "", is_a_standard: bool = False) -> Standing:
    """Ledgers put either kind of word in either column. A standard that is set aside must not be offered."""
    words = {key: _word(row[key]) for key in ("result", "status") if key in row}
    if "是否合格" in result_heading and words.get("result") in ("是", "否"):
        words["result"] = "passed" if words["result"] == "是" else "failed"
    results = {_has_failed(word) for word in words.values()} - {None}
    if len(results) > 1:
        raise Invalid(say("The result and the status contradict each other."), "status")
    has_failed, is_retired = next(iter(results), None), None
    for key, word in words.items():
        if _RETIRED.fullmatch(word) or (is_a_standard and _SET_ASIDE.fullmatch(word)):
            is_retired = True
        elif _IN_USE.fullmatch(word):
            is_retired = bool(is_retired)
        elif _has_failed(word) is not None or _NO_RESULT.fullmatch(word):
            continue
        elif has_failed and _SET_ASIDE.fullmatch(word):
            continue  # for its failure, and so it can come back for another test
        elif key == "result":
            options = _in_the_users_words(say("Passed"), say("Failed"), say("Neither"))
            raise Unknown(say("Is “%(typed)s” a pass or a failure?", typed=row[key]), key, options)
        else:
            options = _in_the_users_words(say("In use"), say("Retired"))
            raise Unknown(say("Is one that is “%(typed)s” still in use, or retired?", typed=row[key]), key, options)
    return Standing(has_failed, is_retired)
