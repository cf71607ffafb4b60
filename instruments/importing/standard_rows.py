"""A ledger's rows as standards and their certificates."""

import re
from fractions import Fraction
from functools import cached_property

from instruments.importing import words
from instruments.importing.counts import COUNT
from instruments.importing.instrument_rows import MODEL_WORDS, SERIAL_WORDS, VALIDITY_WORDS
from instruments.importing.plans import Choices, Importer, Row, Unknown, column, parsed
from instruments.importing.standing import RESULT, STATUS, standing_of
from instruments.models import Standard, StandardCertificate
from instruments.serials import check_serial, same_serial
from instruments.specs.weights import MATERIALS
from labcore.files.sheets import Column
from labcore.findings import Invalid
from labcore.numbers.quantities import read_quantity
from labcore.text import say

Kind = Standard.Kind
# The first that fits decides.
_NAMES = {
    Kind.FACILITY: "(检定|校准|标准)装置",
    Kind.COMPARATOR: "比较仪|comparator",
    Kind.TEST_CAR: "检衡车",
    Kind.SIMULATED_LOAD: "链码|挂码|模拟载荷|chain",
    Kind.WEIGHTS: "砝码|weight",
    Kind.PIPETTE: "吸量管|吸管|移液管|pipette",
    Kind.FLASK: "量瓶|玻璃量器|flask",
}
_WORDS = {
    "name": {"words": "标准器名称 计量标准器名称 器具名称 设备名称 仪器名称", "loose": "名称"},
    "model": {"words": f"{MODEL_WORDS} 型号 Model"},
    "pieces": {"words": "标称质量 组成"},
    "accuracy_class": {"words": "等级 准确度 级别"},
    "mpe": {"words": "MPE 允许误差 允差"},
    "uncertainty": {"words": "不确定度"},
    "measuring_range": {"words": "测量范围 量程 MeasuringRange"},
    "material": {"words": "材质"},
    "capacity": {"words": "最大秤量 最大称量 最大载荷"},
    "scale_interval": {"words": "实际分度值 分度值"},
    "number": {"words": "证书号 检定证书编号 校准证书编号 溯源证书编号 检定或校准证书号"},
    "issuer": {"words": "溯源单位 溯源机构 检定单位 检定机构 校准单位 校准机构"},
    "issued_on": {"words": "检定日期 校准日期 溯源日期", "loose": "上次检定日期 上次校准日期"},
    "valid_until": {"words": VALIDITY_WORDS},
}
LEAST_DOUBTFUL_RATIO = Fraction(1, 1000)


class Standards(Importer):
    """A standard stands on one row for each of its certificates."""

    OWN = (
        *("name", "model", "pieces", "mass_per_metre", "accuracy_class", "mpe", "uncertainty", "k", "chain"),
        *("neck_diameter", "resolution", "measuring_range"),
        *("material", "capacity", "scale_interval", "pooled_s", "half_width"),
    )
    OF_CERTIFICATE = ("number", "issuer", "issued_on", "valid_until", "certified_values")
    columns = [
        column(Standard, "kind"),
        column(
            Standard, "serial_number", True, (say("Serial number"),), words=SERIAL_WORDS, loose="编号 器具编号 设备编号"
        ),
        *(column(Standard, name, name == "name", (), **_WORDS.get(name, {})) for name in OWN),
        *(column(StandardCertificate, name, False, (), **_WORDS.get(name, {})) for name in OF_CERTIFICATE),
        COUNT,
        Column("accuracy", say("Uncertainty / accuracy class / MPE"), words="不确定度或准确度等级或最大允许误差"),
        RESULT,
        STATUS,
    ]
    kinds = Choices(Kind.choices)
    materials = Choices(MATERIALS)

    @cached_property
    def stored(self) -> dict[str, Standard]:
        every = list(Standard.objects.prefetch_related("certificates"))
        return {same_serial(one.serial_number): one for one in every} | {one.serial_number: one for one in every}

    def _kind(self, row: Row, known: Standard | None) -> str:
        typed = row.get("kind") or row.get("name", "")
        named = (kind for kind, pattern in _NAMES.items() if re.search(pattern, typed, re.IGNORECASE))
        chosen = self.kinds.find(self.settled.values.get("kind", {}).get(typed, typed))
        if kind := (known.kind if known and "kind" not in row else chosen or next(named, None)):
            return kind
        raise Unknown(say("What type of standard is “%(name)s”?", name=typed), "kind", self.kinds.options)

    def _of_its_kind(self, row: Row, kind: str) -> Row:
        """A ledger has one column of scale intervals or materials for all that the lab owns."""
        values = {name: row[name] for name in self.OWN if name in row}
        if kind == Kind.COMPARATOR and "measuring_range" in values:
            typed = values.pop("measuring_range")
            values.setdefault(
                "capacity", self.with_header_unit("measuring_range", (words.ends_of(typed) or [typed])[-1])
            )
        for name in {"capacity", "scale_interval", "pooled_s", "half_width"} & set(values):
            if kind != Kind.COMPARATOR:
                del values[name]
            elif name != "pooled_s":
                values[name] = self.with_header_unit(name, values[name])
        if (material := values.pop("material", "")) and kind == Kind.WEIGHTS:
            values["material"] = self.materials.choose(material, "material")
        return values

    def _values(self, row: Row, standard: Standard) -> Row:
        values, source = self._of_its_kind(row, standard.kind), "pieces"
        if standard.kind != Kind.FACILITY and "measuring_range" in values and "pieces" not in values:
            values["pieces"], source = values.pop("measuring_range"), "measuring_range"
        lacks_pieces = standard.kind == Kind.WEIGHTS and not (standard.pieces or "pieces" in values)
        if lacks_pieces and re.match(r"\(?[0-9]", values.get("model", "")):  # 规格: 20kg×8
            values["pieces"], source = values.pop("model"), "model"
        for name in {"pieces", "mass_per_metre", "mpe", "uncertainty", "neck_diameter", "resolution"} & set(values):
            values[name] = self.with_header_unit(source if name == "pieces" else name, values[name])
        if ends := words.ends_of(values.get("pieces", "")):
            usual = (
                parsed(lambda _: words.usual_set(*(self.with_header_unit(source, e) for e in ends)), row, source)
                if standard.kind == Kind.WEIGHTS
                else ""
            )
            message = say(
                "Which pieces does the set “%(typed)s” have? The usual ones are: %(usual)s.",
                typed=row[source],
                usual=usual or "?",
            )
            raise Unknown(message, source, suggestion=usual)
        count = re.sub(r"\s*[个只件块]$", "", row.get("count", "1"))
        if count not in ("1", "1套", "1组") and re.fullmatch(r"[^;；,，、×*x\n]+", values.get("pieces", "")):
            values["pieces"] += f" × {count}"
        if "accuracy_class" in values:
            values["accuracy_class"] = words.class_of_weights(values["accuracy_class"], "accuracy_class")
        values = dict(words.accuracy(row["accuracy"]) if "accuracy" in row else {}) | values
        mpe = parsed(lambda typed: read_quantity(typed.lstrip("±")), values, "mpe") if "mpe" in values else None
        if mpe and not mpe.unit and mpe.number >= LEAST_DOUBTFUL_RATIO:
            raise Invalid(say("“%(typed)s” needs a unit, or a percent sign.", typed=values["mpe"]), "mpe")
        return values

    def take(self, number: int, row: Row) -> list[str]:
        serial = parsed(check_serial, row, "serial_number")
        known = self.stored.get(serial) or self.stored.get(same_serial(serial))
        kind = self._kind(row, known)
        standard = known or Standard(kind=kind, serial_number=serial)
        if standard.kind != kind:
            raise Invalid(say("This standard is registered as another type."), "kind")
        standing = standing_of(row, self.sheet.headings.get("result", ""), is_a_standard=True)
        if standing.has_failed and not (standing.is_retired or standard.retired):
            message = say("A standard that failed must not be used. Give it the status “Retired”, or skip the row.")
            raise Invalid(message, "result" if "result" in row else "status")
        values = self._values(row, standard) | self.retirement(standard, standing.is_retired)
        outcomes = [self.upsert(number, (standard.serial_number,), standard, values)]
        self.stored[same_serial(serial)] = standard
        if standing.has_failed:
            self.remarks.append(str(say("It failed, so this row gives it no certificate.")))
        elif given := {name: row[name] for name in self.OF_CERTIFICATE if name in row}:
            dates = {name: parsed(words.day, row, name) for name in ("issued_on", "valid_until") if name in row}
            existing = [c for c in standard.certificates.all() if c.number == row.get("number")] if standard.pk else []
            certificate = existing[0] if existing else StandardCertificate()
            certificate.standard = standard
            outcomes.append(
                self.upsert(number, (standard.serial_number, row.get("number")), certificate, given | dates)
            )
        return [
            " · ".join(filter(None, map(str, (standard, standard.pieces, standard.accuracy, row.get("number", ""))))),
            *outcomes,
        ]
