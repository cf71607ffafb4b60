"""The demonstration lab's profile, people and registers."""

import datetime as dt
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from django.utils import timezone

from certificates.models import Lab
from instruments.models import Customer, Instrument, Standard, StandardCertificate
from instruments.parameters import read_parameters
from labcore.people.models import User

PEOPLE = {
    "technician": ("technician", "演示·技术员"),
    "supervisor1": ("supervisor", "演示·主管甲"),
    "supervisor2": ("supervisor", "演示·主管乙"),
    "admin": ("administrator", "演示·管理员"),
    "customer": ("customer", "演示·客户"),
}
INSTRUMENTS = {
    "belt-weigher": ("电子皮带秤", "ICS-1200"),
    "digital-scale": ("电子台秤", "TCS-150"),
    "hopper-weigher": ("累计料斗秤", "LCS-2000"),
    "rail-weighbridge": ("数字指示轨道衡", "GCS-100"),
    "bulk-density-meter": ("容重器", "HGT-1000"),
}
STANDARDS: dict[str, dict[str, str]] = {
    "CHAIN": {"kind": "simulated-load", "name": "链码", "model": "13.9 kg/m", "accuracy_class": "M1"},
    "M1-20": {"kind": "weights", "name": "砝码", "pieces": "20 kg × 50", "accuracy_class": "M1"},
    "M1-OLD": {"kind": "weights", "name": "砝码（复校超差）", "pieces": "20 kg × 8", "accuracy_class": "M1"},
    "M1-SET": {
        "kind": "weights",
        "name": "砝码组",
        "pieces": "10 kg; 5 kg; 2 kg × 2; 1 kg; 500 g; 200 g × 2; 100 g",
        "accuracy_class": "M1",
    },
    "F2-1": {"kind": "weights", "name": "砝码", "pieces": "1 kg", "accuracy_class": "F2"},
    "F2-10": {"kind": "weights", "name": "标准砝码", "pieces": "10 kg", "accuracy_class": "F2"},
    "E2-SET": {
        "kind": "weights",
        "name": "砝码组",
        "pieces": "200 g; 200 g*; 100 g; 50 g; 20 g; 20 g*; 10 g",
        "accuracy_class": "E2",
    },
    "M12": {
        "kind": "weights",
        "name": "砝码及砝码小车",
        "pieces": "2 t × 28",
        "accuracy_class": "M12",
        "mpe": "1.0e-4",
    },
    "CAR": {"kind": "test-car", "name": "砝码检衡车", "model": "T8", "pieces": "37640 kg", "mpe": "1.5e-4"},
    "FLASK": {
        "kind": "flask",
        "name": "标准玻璃量器",
        "pieces": "1000 mL",
        "mpe": "0.12 mL",
        "neck_diameter": "20 mm",
    },
    "PIPETTE": {
        "kind": "pipette",
        "name": "分度吸量管",
        "pieces": "2 mL",
        "mpe": "0.003 mL",
        "resolution": "0.02 mL",
    },
}
FACILITY = {"kind": "facility", "name": "非自动衡器检定装置", "measuring_range": "100 g ~ 1 t", "accuracy_class": "M1"}
# Those of the E2 set that cg-18's example H1 uses are the guide's.
CERTIFIED_VALUES = {
    "F2-10": "10 kg = 10000.005 g ± 45 mg",
    "E2-SET": """200 g = 200.0001 g ± 0.100 mg @ 7950 ± 140 kg/m³
200 g* = 199.9999 g ± 0.100 mg @ 7950 ± 140 kg/m³
100 g = 99.9999 g ± 0.050 mg @ 7950 ± 140 kg/m³
50 g = 50.0000 g ± 0.030 mg @ 7950 ± 140 kg/m³
20 g = 20.0000 g ± 0.024 mg @ 7950 ± 140 kg/m³
20 g* = 20.00002 g ± 0.024 mg @ 7950 ± 140 kg/m³
10 g = 10.00001 g ± 0.020 mg @ 7950 ± 140 kg/m³""",
}
OUT_OF_TOLERANCE = "复校发现每只砝码偏重 7 g（演示） Each found 7 g heavy at recalibration (demo)"


@dataclass
class DemoLab:
    people: dict[str, User]
    instruments: dict[str, Instrument]
    standards: dict[str, Standard]


def days_ago(days: int) -> dt.date:
    return timezone.localdate() - dt.timedelta(days=days)


def example(procedure: str) -> dict[str, Any]:
    """The published example's readings."""
    return dict(json.loads((Path(__file__).with_name("records") / f"{procedure}.json").read_text(encoding="utf-8")))


def add_standard(key: str, fields: dict[str, str]) -> Standard:
    standard = Standard(serial_number=f"DEMO-{key}", **fields)
    standard.full_clean()
    standard.save()
    remaining = 20 if key == "PIPETTE" else 200
    for age in range(4):
        last_day = days_ago(365 * age - remaining)
        StandardCertificate.objects.create(
            standard=standard,
            number=f"DEMO-{key}-{4 - age}",
            issuer="演示上级计量机构",
            issued_on=last_day - dt.timedelta(days=364),
            valid_until=last_day,
            certified_values=CERTIFIED_VALUES.get(key, ""),
        )
    return standard


def _instrument(
    customer: Customer, kind: str, serial: int, name: str, model: str, parameters: dict[str, Any]
) -> Instrument:
    return Instrument.objects.create(
        customer=customer,
        kind=kind,
        name=name,
        model=model,
        serial_number=f"DEMO-{serial:04}",
        manufacturer="演示衡器制造厂",
        parameters=read_parameters(kind, parameters),
        interval_months=12,
    )


def create(password_hash: str) -> DemoLab:
    Lab.objects.create(
        pk=1,
        name="衡鉴演示计量实验室",
        english_name="Hengjian Demonstration Laboratory",
        address="演示市示例路 1 号（虚构地址）",
        phone="000-00000000",
        email="lab@example.org",
        authorizations="DEMO-0000",
        public_address="http://127.0.0.1:8000",
        is_demo=True,
    )
    port = Customer.objects.create(
        name="演示港务有限公司", address="演示市示例港区 8 号（虚构地址）", contact="演示联系人"
    )
    grain = Customer.objects.create(name="演示粮油储备库", address="演示市示例路 66 号（虚构地址）")
    people = {
        name: User.objects.create(
            username=name,
            role=role,
            full_name=full_name,
            password=password_hash,
            customer=port if role == "customer" else None,
        )
        for name, (role, full_name) in PEOPLE.items()
    }
    instruments = {
        kind: _instrument(
            grain if kind == "bulk-density-meter" else port, kind, serial, *names, example(kind)["instrument"]
        )
        for serial, (kind, names) in enumerate(INSTRUMENTS.items(), 1)
    }
    belt = example("belt-weigher")["instrument"] | {"drive": "variable", "lower_speeds": ["1 m/s"], "q_min": None}
    instruments["variable-belt"] = _instrument(port, "belt-weigher", 6, "变速皮带秤", "ICS-1400", belt)
    counter = {"class": "III", "max": "15 kg", "e": "5 g", "max_tare": "6 kg", "price_computing": "no"}
    instruments["counter-scale"] = _instrument(grain, "digital-scale", 7, "电子案秤", "ACS-15", counter)
    instruments["broken-scale"] = _instrument(port, "digital-scale", 9, "电子案秤", "ACS-15", counter)
    instruments["balance"] = _instrument(
        grain, "balance", 10, "电子分析天平", "FA-220", {"max": "220 g", "d": "0.1 mg"}
    )
    instruments["weight"] = _instrument(port, "other", 8, "砝码", "10 kg", {})
    return DemoLab(
        people,
        instruments,
        {key: add_standard(key, fields) for key, fields in (STANDARDS | {"FACILITY": FACILITY}).items()},
    )
