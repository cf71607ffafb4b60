"""A ledger's rows as instruments."""

import datetime as dt
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

from django.utils import timezone

from instruments.importing import words
from instruments.importing.counts import COUNT, check_count, counted_pieces, is_one_of
from instruments.importing.plans import Choices, Importer, Row, Unknown, column, folded, parsed
from instruments.importing.standing import RESULT, STATUS, Standing, standing_of
from instruments.kinds import specs
from instruments.models import Customer, Instrument
from instruments.parameters import read_parameters
from instruments.serials import check_serial, same_serial
from labcore.files.sheets import Column
from labcore.findings import Invalid, Unreadable
from labcore.schema import read
from labcore.text import Text, listed, say

PARAMETERS = {parameter.key: parameter for spec in reversed([*specs().values()]) for parameter in spec.PARAMETERS}
WORDED = [key for key, one in PARAMETERS.items() if key != "class" and any(isinstance(w, Text) for _, w in one.choices)]
_WORDS = {
    "class": "准确度 准确度级别 精度等级 等级 级别",
    "max": "最大称量 最大量程 Max 最大秤量(Max)",
    "min": "最小称量",
    "e": "检定分度",
    "d": "显示分度值",
    "pieces": "标称质量 组成",
    "material": "材料",
}
CUSTOMER_WORDS = "使用单位 送检单位 委托单位 委托方 单位名称 所属单位 受检单位 申请单位 商户名称 商户 用户名称 企业名称"
SERIAL_WORDS = "产品编号 序列号 器号 机身编号 出厂号 S/N SerialNo"
VALIDITY_WORDS = "有效期 有效日期 到期日期 证书有效期 证书有效日期 证书有效期至 检定有效期 校准有效期 有效截止日期"
MODEL_WORDS = "规格型号 规格"


def _parameter_column(key: str) -> Column:
    also = tuple(p.label for spec in specs().values() for p in spec.PARAMETERS if p.key == key)
    return Column(
        key,
        PARAMETERS[key].label,
        also=also,
        words=_WORDS.get(key, ""),
        loose="量程 测量范围 称量范围 秤量" * (key == "max"),
    )


class Instruments(Importer):
    columns = [
        replace(
            column(Instrument, "customer", True, (say("Customer's name"),), words=CUSTOMER_WORDS, loose="单位 用户"),
            may_stand_above=True,
        ),
        column(Instrument, "kind", words="器具类型"),
        column(
            Instrument,
            "name",
            True,
            (say("Name of the instrument"),),
            words="计量器具名称 设备名称 仪器名称 衡器名称 样品名称",
            loose="名称 器具",
        ),
        column(Instrument, "serial_number", True, words=SERIAL_WORDS, loose="编号 器具编号 设备编号 仪器编号"),
        column(Instrument, "model", also=(say("Model and type"),), words=MODEL_WORDS),
        column(Instrument, "manufacturer", words="制造单位 生产厂家 制造厂家 生产厂 厂家 制造商 生产单位"),
        column(Instrument, "interval_months", words="周期 检定周期 校准周期 复校间隔"),
        *map(_parameter_column, dict.fromkeys(p.key for spec in specs().values() for p in spec.PARAMETERS)),
        column(
            Instrument,
            "imported_tested_on",
            words="本次检定日期 本次校准日期 检定日期 校准日期 检定时间 校准时间 检定情况日期 试验日期 Tested",
            loose="上次检定日期 上次校准日期 上次检定时间 上次校准时间 最近检定日期 最近校准日期",
        ),
        column(
            Instrument,
            "imported_due_on",
            also=(say("Due on"), say("Valid until")),
            words=f"{VALIDITY_WORDS} 下次检定日期 下次校准日期",
            loose="下次检定时间 下次校准时间",
        ),
        RESULT,
        STATUS,
        COUNT,
        Column("interval", say("Scale interval, $e$ or $d$ as the type has it"), words="分度值 ScaleInterval"),
    ]
    kinds = Choices(Instrument.Kind.choices)
    worded = {key: Choices(PARAMETERS[key].choices) for key in WORDED}

    @cached_property
    def customers(self) -> dict[str, int]:
        return dict(Customer.objects.values_list("name", "pk"))

    @cached_property
    def _spellings(self) -> dict[str, str]:
        return {folded(name): name for name in self.customers}

    @cached_property
    def _newcomers(self) -> dict[str, Customer]:
        return {}

    @cached_property
    def stored(self) -> dict[tuple[object, ...], Instrument]:
        """By each serial number as it is, and then as it could be spelt."""
        every = list(Instrument.objects.all())
        spelt = {(i.customer_id, i.kind, same_serial(i.serial_number)): i for i in every}
        return spelt | {(i.customer_id, i.kind, i.serial_number): i for i in every}

    def _customer(self, row: Row) -> int | Customer:
        name = row.get("customer", "")
        if known := self.customers.get(name) or self.customers.get(self._spellings.get(folded(name), "")):
            return known
        if not name:
            raise Invalid(say("This value is required."), "customer")
        if name in ("台", "个", "套", "件", "只"):
            raise Invalid(say("“%(typed)s” is a unit of count, and no customer.", typed=name), "customer")
        if folded(name) not in self._newcomers:
            newcomer = Customer(name=name)
            newcomer.clean_fields()
            self._newcomers[folded(name)] = newcomer
            self.plan.new_customers.append(name)
            self.plan.created += [newcomer] * self.settled.create_customers
        if not self.settled.create_customers:
            raise Invalid(
                say(
                    "There is no customer “%(name)s”. Have the new customers created, or import them first.", name=name
                ),
                "customer",
            )
        return self._newcomers[folded(name)]

    def _kind(self, row: Row, registered: list[str]) -> str:
        typed = row.get("kind") or row.get("name", "")
        if kind := self.kinds.find(self.settled.values.get("kind", {}).get(typed, typed)):
            return kind
        named = words.kinds_named(typed)
        if len(known := [kind for kind in registered if kind in named or not (named or "kind" in row)]) == 1:
            return known[0]
        # Of several types with one name, the most demanding that the row has the figures for.
        needs = {k: {p.key for p in specs()[k].PARAMETERS if specs()[k].requires(p.key)} for k in named if k in specs()}
        fitting = sorted((kind for kind in needs if needs[kind] <= set(row)), key=lambda kind: len(needs[kind]))
        if fitting or named:
            return fitting[-1] if fitting else min(named, key=lambda kind: len(needs.get(kind, ())))
        message = say("What type of instrument is “%(name)s”?", name=typed) if typed else say("This value is required.")
        raise Unknown(message, "kind", self.kinds.options)

    def _of_weights(self, row: Row, typed: Row, kind: str) -> Row:
        """A ledger has their pieces under its measuring range or its model. Where it has not, the sheet asks."""
        typed = dict(typed)
        if "class" in typed:
            typed["class"] = words.class_of_weights(typed["class"])
        for source in (source for source in ("max", "model") if source in row and "pieces" not in typed):
            with suppress(Unreadable):
                pieces = self.with_header_unit(source, row[source])
                read_parameters(kind, {"class": typed.get("class"), "pieces": pieces}, form=False)
                typed = {key: text for key, text in typed.items() if key != source} | {"pieces": pieces}
        if "count" in row and "pieces" in typed:
            typed["pieces"] = counted_pieces(self.with_header_unit("pieces", typed["pieces"]), row["count"])
        return typed

    def _typed_parameters(self, row: Row, kind: str) -> dict[str, Any]:
        own = {parameter.key: parameter for parameter in specs()[kind].PARAMETERS} if kind in specs() else {}
        typed, sources = {key: text for key, text in row.items() if key in PARAMETERS}, {}
        if "pieces" in own:
            typed = self._of_weights(row, typed, kind)
        elif "class" in own and "class" in typed:
            typed["class"] = words.scale_class(typed["class"], [key for key, _ in own["class"].choices if key])
        if "interval" in row:  # in classes I and II it is d, and e may well be larger
            wants_e = (
                "e" in own
                and specs()[kind].requires("e")
                and "e" not in typed
                and typed.get("class") not in ("I", "II")
            )
            key = "e" if wants_e else next((key for key in ("d", "d_t") if key in own), "d")
            if key in typed:
                raise Invalid(
                    say(
                        "Two columns mean the same: %(first)s and %(second)s.",
                        first=self.sheet.headings[key],
                        second=self.sheet.headings["interval"],
                    ),
                    "interval",
                )
            typed[key], sources[key] = row["interval"], "interval"
        if foreign := [key for key in typed if key not in own]:
            columns = listed(self.sheet.headings[sources.get(key, key)] for key in foreign)
            self.remarks.append(str(say("Not read for this type: %(columns)s.", columns=columns)))
        found: dict[str, Any] = {}
        for key in (key for key in typed if key in own):
            if key in self.worded:
                found[key] = self.worded[key].choose(typed[key], key)
            else:
                found = (
                    self._figures(key, sources.get(key, key), typed[key], own) | found
                    if own[key].unit
                    else found | {key: typed[key]}
                )
                found |= {key: self.with_header_unit(key, typed[key])} if own[key].many else {}
        if "lower_e" in found and "lower_d" not in own and found.get("d") == found.get("e"):
            del found["d"]  # each partial range has d = e
        return found

    def _figures(self, key: str, source: str, text: str, own: Mapping[str, object]) -> dict[str, Any]:
        """One cell can also give the lower partial ranges, or Min."""
        more: dict[str, Any] = {}
        if key == "max" and (ends := words.ends_of(text)):
            low, text = ends
            more = {"min": self.with_header_unit(source, low)} if "min" in own and re.search("[1-9]", low) else {}
        if key in ("max", "e", "d") and re.search("[/／]", text):
            *lower, text = (
                self.with_header_unit(source, part) for part in parsed(words.partial_ranges, {source: text}, source)
            )
            more |= {f"lower_{key}": lower} if f"lower_{key}" in own or key != "d" else {}
        return more | {key: self.with_header_unit(source, text)}

    def _last_test(self, row: Row, instrument: Instrument, has_failed: bool | None) -> dict[str, Any]:
        dates: dict[str, Any] = {
            key: parsed(words.day, row, key) for key in ("imported_tested_on", "imported_due_on") if key in row
        }
        tested_on, due_on = (dates.get(key) for key in ("imported_tested_on", "imported_due_on"))
        if tested_on and tested_on > timezone.localdate():
            raise Invalid(say("The date of the test is in the future."), "imported_tested_on")
        if tested_on and due_on and due_on < tested_on and not has_failed:
            raise Invalid(say("The validity cannot end before it begins."), "imported_due_on")
        if tested_on and instrument.imported_tested_on and tested_on < instrument.imported_tested_on:
            self.remarks.append(str(say("The register has a later test, so its dates stay.")))
            return {}
        if has_failed:
            self._remark_on_a_failure(instrument, tested_on)
            return dates | {"imported_failed": True, "imported_due_on": None}
        is_another_test = bool(tested_on) and tested_on != instrument.imported_tested_on
        if is_another_test and not due_on and instrument.imported_due_on:
            dates["imported_due_on"] = None
        if not instrument.imported_failed:
            return dates
        if has_failed is False and tested_on:
            return dates | {"imported_failed": False}
        if is_another_test or has_failed is False:
            self.remarks.append(str(say("Only a pass with its date ends the earlier failure, so that stands.")))
        return {}

    def _remark_on_a_failure(self, instrument: Instrument, tested_on: dt.date | None) -> None:
        if not instrument.outcome:
            self.remarks.append(str(say("It failed, so it gets no due date.")))
        elif not (tested_on and instrument.outcome_on and tested_on < instrument.outcome_on):
            self.remarks.append(
                str(say("The row says that it failed, but its status comes from its certificates here."))
            )

    def _standing(self, row: Row) -> Standing:
        result, date = (self.sheet.headings.get(key, "") for key in ("result", "imported_tested_on"))
        if "上次" in result and date and "上次" not in date:  # of the test before the one that the row dates
            row = {key: cell for key, cell in row.items() if key != "result"}
        return standing_of(row, result)

    def _months(self, row: Row) -> int:
        unit, typed = self.sheet.units.get("interval_months", ""), row["interval_months"]
        if typed in ("1", "2", "3") and not unit and not re.search("月|month", self.sheet.headings["interval_months"]):
            message = say("Is an interval of “%(typed)s” in months or in years?", typed=typed)
            raise Unknown(message, "interval_months", [(f"{typed} 月", say("Months")), (f"{typed} 年", say("Years"))])
        return int(parsed(lambda typed: words.months(typed, unit), row, "interval_months"))

    def take(self, number: int, row: Row) -> list[str]:
        customer, serial = self._customer(row), parsed(check_serial, row, "serial_number")
        owner = customer if isinstance(customer, int) else folded(customer.name)

        def registered(kind: str) -> Instrument | None:
            return self.stored.get((owner, kind, serial)) or self.stored.get((owner, kind, same_serial(serial)))

        kind = self.kinds.find(row.get("kind", "")) or self._kind(
            row, [k for k in Instrument.Kind.values if registered(k)]
        )
        instrument = registered(kind) or Instrument(
            kind=kind, serial_number=serial, **{"customer_id" if isinstance(customer, int) else "customer": customer}
        )
        if not instrument.pk and re.search("[、，；]", serial):
            raise Invalid(say("This looks like several serial numbers. Give each its own row."), "serial_number")
        values: dict[str, Any] = {name: row[name] for name in ("name", "model", "manufacturer") if name in row}
        if "interval_months" in row:
            values["interval_months"] = self._months(row)
        typed, stored = self._typed_parameters(row, kind), instrument.parameters
        if typed.get("max", "").replace(" ", "") not in ("", stored.get("max", "").replace(" ", "")):
            of_the_old_max = ("lower_", "ranging")
            stored = {key: value for key, value in stored.items() if not key.startswith(of_the_old_max)}
        if "count" not in row and is_one_of(typed.get("pieces", ""), stored.get("pieces", ())):
            typed.pop("pieces")  # a blank count leaves the stored one
        implied = specs()[kind].IMPLIED_BY_NAME if kind in specs() else {}
        by_name = {
            k: v
            for pattern, given in implied.items()
            if re.search(pattern, f"{row.get('kind')} {row.get('name')}")
            for k, v in given.items()
        }
        # A file has no labels to show the units, so a bare number takes its header's unit or is refused.
        values["parameters"] = read_parameters(kind, by_name | stored | typed, form=False)
        if "count" in row:
            pieces = read(specs()[kind], values["parameters"]).piece_count if kind in specs() else 0
            self.remarks += map(str, check_count(row["count"], pieces))
        if kind in specs() and not instrument.pk:
            assumed = specs()[kind].IF_NOT_IMPORTED
            self.remarks += [str(text) for key, text in assumed.items() if key not in values["parameters"]]
        standing = self._standing(row)
        values |= self._last_test(row, instrument, standing.has_failed) | self.retirement(
            instrument, standing.is_retired
        )
        outcome = self.upsert(number, (owner, kind, instrument.pk or same_serial(serial)), instrument, values)
        return [f"{row.get('name', instrument.name)} {serial} · {instrument.get_kind_display()}", outcome]
