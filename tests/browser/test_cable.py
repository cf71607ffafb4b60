"""Readings by cable, from a port that is a fake."""

import random
from functools import reduce
from itertools import pairwise
from operator import xor
from pathlib import Path

import pytest
from playwright.sync_api import expect

from budgets.drafts.assembly import assemble
from instruments.remembered import CableSetup
from orders import work
from tests.support.lab import fresh

BOX = "points.1.up.I"


def from_hex(digits):
    return bytes.fromhex(digits).decode("latin-1")


def with_xor(text):
    return f"{text}{reduce(xor, text.encode()):02X}"


def yaohua(count, decimals=3):
    return f"\x02{with_xor(f'{count:+07}{decimals}')}\x03"


def toledo(count, a=0x2C, b=0x30, tare="000000"):
    body = f"\x02{a:c}{b:c} {count:06}{tare}\r"
    return body + chr(-sum(body.encode()) & 0x7F)


# The makers' own examples, and frames built from their rules: format, frame, and what it is once it has been repeated.
FRAMES = [
    ("yaohua-12", from_hex("02 2B 30 30 30 30 36 32 30 31 46 03"), "stable 62"),
    ("yaohua-12", from_hex("02 2B 30 31 31 35 36 30 33 31 42 03"), "stable 11.560"),
    ("yaohua-12", from_hex("02 2D 30 30 30 30 32 30 30 31 46 03"), "stable -20"),
    ("yaohua-12", from_hex("02 2B 30 30 30 30 36 33 30 31 46 03"), "garbled"),
    ("equals-reversed", "51.0700=", "stable 70.15"),
    ("equals-reversed", "51.0700-=", "stable -70.15"),
    ("equals-reversed", ".0151000=", "stable 1510"),
    ("equals", "=00004.8(kg)", "stable 4.8 kg"),
    ("a12", "WG004.139kg3D\r\n", "stable 4.139 kg"),
    ("a12", "WN-01.250kg20\r\n", "stable -1.250 kg net"),
    ("a12", "WG004.139kg3E\r\n", "garbled"),
    ("a12", "         OL23\r\n", "overload"),
    ("a12-plain", "ww012.300kg\r\n", "stable 12.300 kg"),
    ("a12-plain", "wt012.300kg\r\n", "other"),
    ("toledo-sum", from_hex("02 2C 30 20 30 30 31 32 33 34 30 30 30 30 30 30 0D 2B"), "stable 12.34 kg"),
    ("toledo-sum", from_hex("02 2C 3B 20 30 30 30 31 35 30 30 30 30 35 30 30 0D 1F"), "moving -1.50 kg net"),
    ("toledo-sum", from_hex("02 2C 34 20 39 39 39 39 39 39 30 30 30 30 30 30 0D 7B"), "overload"),
    ("toledo-sum", toledo(1234, b=0x20), "other"),
    ("toledo-sum", toledo(999996), "stable 9999.96 kg"),  # its check byte is STX
    ("toledo-sum", toledo(999940), "stable 9999.40 kg"),  # and this one's CR
    ("toledo-sum", toledo(3421, a=0x29), "garbled"),
    ("toledo-sum-added", toledo(3421, a=0x29), "stable 34210 kg"),
    ("toledo-sum-included", toledo(34210, a=0x29), "stable 34210 kg"),
    ("toledo-short", toledo(1234, tare="")[:-1], "stable 12.34 kg"),
    ("sics", "S S     100.00 g\r\n", "stable 100.00 g"),
    ("sics", "S D     129.07 g\r\n", "moving 129.07 g"),
    ("sics", "S +\r\n", "overload"),
    ("sics", "S I\r\n", "other"),
    ("sbi", "+150.11775 g  \r\n", "stable 150.11775 g"),
    ("sbi", "N     +   0.1234 g  \r\n", "stable 0.1234 g net"),
    ("sbi", "+150.11775    \r\n", "moving 150.11775"),
    ("sbi", "T     +   0.1234 g  \r\n", "other"),
    ("sbi", "SerNo. 0031801165\r\n", "other"),
    ("sbi", "Stat       High     \r\n", "overload"),
    ("and", "ST,+00029.84  g\r\n", "stable 29.84 g"),
    ("and", "ST,GS,+0034210kg\r\n", "stable 34210 kg"),
    ("and", "ST,GS,+ 000080kg\r\n", "stable 80 kg"),
    ("and", "US,-00183.69  g\r\n", "moving -183.69 g"),
    ("and", "OL,+9999999E+19\r\n", "overload"),
    ("and", "QT,+0000123  PC\r\n", "other"),
    ("and", "PT,+000.0000  g\r\n", "other"),
    ("ohaus", "    53.98 g     \r\n", "stable 53.98 g"),
    ("ohaus", "-      0.211 kg ?\r\n", "moving -0.211 kg"),
    ("ohaus", "           3 PCS   \r\n", "other"),
    ("shimadzu", "-  186.65g \r", "stable -186.65 g"),
    ("shimadzu", "S- 1000.00g \r", "stable -1000.00 g"),
    ("shimadzu", "U  186.6[5]g \r", "moving 186.65 g"),
    ("shimadzu", "     oL    \r", "overload"),
    ("sics", "S S    4875.2  g\r\n", "stable 4875.2 g"),
    ("sics", "S S       487  g\r\n", "garbled"),  # a missing digit before the point would be a tenth of the weight
    ("sbi", "+  123.5[6]g  \r\n", "stable 123.56 g"),
    ("sbi", "N     +  123.5[6]g  \r\n", "stable 123.56 g net"),
    ("sbi", "+  123.5[6]   \r\n", "moving 123.56"),
    ("sbi", "T     +  123.5[6]g  \r\n", "other"),
    ("sbi", "+  123.5 6]g  \r\n", "garbled"),
    ("mettler-print", "     N      50.0002 g   \r\n", "stable 50.0002 g net"),
    ("mettler-print", "     T      50.0002 g   \r\n", "other"),
    ("mettler-print", "     N           50 PCS \r\n", "other"),
    ("t-scale", "ST,GS,   500.2 g\r\n", "stable 500.2 g"),
    ("t-scale", "ST,GS   200.1g  \r\n", "stable 200.1 g"),
    ("t-scale", "US,NT-  200.1g  \r\n", "moving -200.1 g net"),
    ("t-scale", "ST,TR,   500.2 g\r\n", "other"),
    ("t-scale", "ST,GS,     500pcs\r\n", "other"),
    ("cas", "ST,GS,1\xc4,   150.5 kg\r\n", "stable 150.5 kg"),
    ("cas", "US,NT,\r\xc4,-  150.5 kg\r\n", "moving -150.5 kg net"),
    ("cas", "ST,GS,\n\xc4,   150.5 kg\r\n", "stable 150.5 kg"),
    ("cas", "ST,GS,1\xc4,   50.5 kg\r\n", "garbled"),
    ("cas", "OL,GS,1\xc4,   150.5 kg\r\n", "overload"),
    ("denver", "+ 0020.0004\r\n", "stable 20.0004"),
    ("denver", "+ 000.0004\r\n", "garbled"),
    ("yaohua-12", "\x02+00015511;\x03", "stable 15.5"),
    ("yaohua-12", "\x02+00015511:\x03", "garbled"),
    ("plain WT:#.##kg", "WT:  -12.50 kg\r\n", "stable -12.50 kg"),
    ("plain #.#", "\x02 012.5\x03", "stable 12.5"),
    ("plain #.#t", "12.5 t\n", "stable 12.5 t"),
    # Once a line is confirmed, no other kind of line is a reading.
    ("plain WT:#.##kg", "TW:   12.50 kg\r\n", "other"),
    ("plain WT:#.##kg", "WT:    1250 kg\r\n", "other"),
    ("plain WT:#.##kg", "WT:   12.50 kg ?\r\n", "other"),
    ("plain WT:#.##kg", "WT:   12.50- kg\r\n", "garbled"),
    ("plain WT:#.##kg", "WT:   1 2.50 kg\r\n", "garbled"),
    ("plain WT:#.##kg", "WT: 9999.99 kg\r\n", "overload"),
    # And these are never offered.
    *(("plain", f"{line}\r\n", "other") for line in ("TARE 12.50 kg", "T 12.5 g", "12.5 g T", "125 PCS", "Qty: 125")),
    *(("plain", f"{line}\r\n", "other") for line in ("SN 80215", "12.5 lb", "12.5 %", "wt012.300kg", "Total 104 kg")),
    *(("plain", f"{line}\r\n", "garbled") for line in ("WG004.139kg3E", "2026-03-05", "1,250.5 g", "\xc6\xa4 12.5 g")),
]

# Each run is a format and its chunks, 100 ms apart. It gives what was present after each.
_LISTEN = """async runs => {
  const { FORMATS } = await import("/static/entry/cable/formats.js");
  const { Listener } = await import("/static/entry/cable/listener.js");
  const { plainLine } = await import("/static/entry/cable/plain.js");
  return runs.map(([id, chunks]) => {
    const listener = new Listener(FORMATS.find((format) => format.id === id) ?? plainLine(id.split(" ")[1]), 0);
    return chunks.map((chunk, n) => {
      listener.feed(chunk, n * 100);
      const { state, value, unit, net } = listener.present(n * 100);
      return [state, value, unit, net && "net"].filter(Boolean).join(" ");
    });
  });
}"""


@pytest.fixture
def listen(visitor, lab):
    page = visitor().open("/login/").page
    return lambda runs: page.evaluate(_LISTEN, runs)


def test_each_format_whole_or_split_anywhere(listen):
    assert {toledo(999996)[-1], toledo(999940)[-1]} == {"\x02", "\r"}
    dice = random.Random(1)
    for _ in range(5):
        runs = []
        for name, frame, _ in FRAMES:
            stream = frame[dice.randrange(len(frame)) :] + frame * 16
            cuts = [0, *sorted(dice.sample(range(1, len(stream)), 24)), len(stream)]
            runs.append([name, [*(stream[a:b] for a, b in pairwise(cuts)), *[frame] * 11]])
        for (name, frame, right), seen in zip(FRAMES, listen(runs), strict=True):
            assert seen[-1] == right, (name, frame)
            # Nor is the tail of a frame ever a number of its own.
            assert {tuple(state.split()[1:]) for state in seen} <= {(), tuple(right.split()[1:])}, (name, frame)


def test_no_corrupted_frame_with_a_checksum_gives_a_reading(listen):
    dice, runs = random.Random(2), []
    makers = {
        "yaohua-12": lambda n: yaohua(n),
        "toledo-sum": lambda n: toledo(n),
        "a12": lambda n: with_xor(f"WG{n / 1000:07.3f}kg") + "\r\n",
    }
    for name, make in [*makers.items()] * 2000:
        frame = make(dice.randrange(10**6))
        at = dice.randrange(1, len(frame.removesuffix("\r\n")) - 1)
        other = chr(ord(frame[at]) ^ (1 << dice.randrange(8)) if dice.random() < 0.5 else dice.randrange(256))
        broken = dice.choice(
            [frame[:at] + other + frame[at + 1 :], frame[:at] + frame[at + 1 :], frame[:at] + other + frame[at:]]
        )
        if frame.rstrip("\n") not in broken:
            runs.append([name, ["\r\n", broken * 2, broken]])
    assert len(runs) > 5000
    assert [run for run, seen in zip(runs, listen(runs), strict=True) if any(" " in state for state in seen)] == []


def test_what_is_not_yet_stable(listen):
    steady, changing = [yaohua(2500)] * 11, [yaohua(2500 + 5 * (n % 2)) for n in range(30)]
    slip = ["\r\n", "ST,+00029.84  g\r\n", "ST,+00029.84  g\r\n", "ST,+00079.84  g\r\n"]
    seen = listen([["yaohua-12", steady], ["yaohua-12", changing], ["and", slip]])
    assert seen[0] == ["moving 2.500"] * 10 + ["stable 2.500"]
    assert not any(state.startswith("stable") for state in seen[1])
    assert seen[2][1:] == ["moving 29.84 g", "stable 29.84 g", "moving 79.84 g"]


@pytest.fixture
def wired(visitor, blank_scale):
    person = visitor("technician")
    person.page.context.add_init_script(path=Path(__file__).parents[1] / "support" / "serial.js")
    return person.open(blank_scale)


def send(person, frame, **more):
    person.page.evaluate("values => void Object.assign(indicator, values)", {"frame": frame, **more})


def connect(person):
    person.press("Cable")
    person.press("Choose the port")


def confirm(person):
    person.press("The display shows this value")


def shows(person, state):
    expect(person.page.locator("#cable-bar")).to_have_attribute("data-state", state)


def taken(person, session):
    person.status_is("saved")
    return [(capture.place, capture.value, capture.changed) for capture in assemble(fresh(session)).record.captures]


def test_set_up_and_take_in_both_modes(wired, technician, blank_scale):
    page = wired.page
    send(wired, yaohua(0))
    connect(wired)
    page.locator("#cable-unit").select_option("kg")
    confirm(wired)
    wired.sees("Change the load", "#cable")
    send(wired, yaohua(2500))
    wired.sees("2.500", "#cable-candidates")
    with page.expect_response("**/cable/"):
        confirm(wired)
    wired.box("points.1.up.added").focus()
    shows(wired, "stable")
    page.keyboard.press("F2")  # a small weight is no indication
    wired.box(BOX).focus()
    page.keyboard.press("F2")
    expect(wired.box("points.1.up.added")).to_be_focused()
    wired.box("points.2.up.I").focus()
    page.keyboard.press("F4")
    send(wired, yaohua(6005))
    wired.sees("6.005 kg", "#guided #cable-value")
    shows(wired, "stable")
    page.locator("[data-cable=take]").click()
    page.keyboard.press("Escape")
    wired.enter({BOX: "2.505"})
    assert taken(wired, blank_scale) == [(BOX, "2.500 kg", True), ("points.2.up.I", "6.005 kg", False)]
    expect(wired.box(BOX)).to_have_attribute("data-captured", "changed")
    assert assemble(fresh(blank_scale)).record.captures[0].frame == yaohua(2500).encode().hex(" ").upper()
    assert page.evaluate("indicator.written") == ""

    # The next one of this model has its format, but its unit is still confirmed.
    wired.open(work.next_session(actor=technician.user, session=fresh(blank_scale)))
    send(wired, yaohua(2500))
    expect(page.locator("#cable-unit")).to_be_visible()
    wired.open(blank_scale)
    send(wired, yaohua(2500))
    shows(wired, "stable")


def test_it_finds_the_speed_and_asks_only_once_the_format_is_confirmed(wired, technician, blank_scale):
    send(wired, "ST,+0002.500 kg\r\n", line="2400 7E1")
    connect(wired)
    wired.sees("A&D", "#cable-candidates")
    wired.page.locator("#cable-asks").check()
    assert wired.page.evaluate("indicator.written") == ""
    with wired.page.expect_response("**/cable/"):
        confirm(wired)
    wired.page.wait_for_function("() => indicator.written.startsWith('Q\\r\\n')")
    assert list(CableSetup.objects.values_list("line", "format", "unit", "asks")) == [("2400 7E1", "and", "", True)]
    wired.open(work.next_session(actor=technician.user, session=fresh(blank_scale)))
    send(wired, "ST,+0002.500 kg\r\n", line="2400 7E1")
    shows(wired, "stable")


def test_a_plain_line_at_a_setting_of_ones_own(wired, blank_scale):
    page, line = wired.page, "W=  2.500\r\n"
    send(wired, line, line="14400 7N2")
    connect(wired)
    page.get_by_text("Another setting").click()
    page.get_by_label("Baud rate").fill("14400")
    page.get_by_label("Data bits").select_option("7")
    page.get_by_label("Stop bits").select_option("2")
    wired.press("Use this setting")
    wired.sees("A plain line with one number", "#cable-candidates")
    page.locator("#cable-unit").select_option("kg")
    with page.expect_response("**/cable/"):
        confirm(wired)
    assert list(CableSetup.objects.values_list("line", "format", "shape")) == [("14400 7N2", "plain", "W=#.###")]
    for _ in ("as confirmed", "as remembered"):
        send(wired, "P=  0.500\r\n", line="14400 7N2")
        shows(wired, "other")
        send(wired, line)
        shows(wired, "stable")
        wired.box(BOX).focus()
        page.keyboard.press("F2")
        assert taken(wired, blank_scale)[-1] == (BOX, "2.500 kg", False)
        wired.open(blank_scale)


def test_only_the_display_tells_which_way_round_the_digits_come(wired, blank_scale):
    send(wired, "005.200=")
    connect(wired)
    wired.sees("5.200", "#cable-candidates")
    expect(wired.page.locator("[name=format]:checked")).to_have_count(0)
    wired.page.get_by_label("2.500").check()
    wired.page.locator("#cable-unit").select_option("kg")
    confirm(wired)
    wired.sees("2.500 kg", "#cable-value")


def test_nothing_is_taken_from_motion_overload_noise_a_bad_checksum_silence_or_no_cable(wired, blank_scale):
    good = toledo(2500, a=0x2D)
    send(wired, good)
    connect(wired)
    confirm(wired)
    wired.box(BOX).focus()
    for frame, state in (
        (toledo(2500, b=0x38), "moving"),
        (toledo(999999, b=0x34), "overload"),
        (good[:-1] + "!", "garbled"),
        ("", "silent"),
        ("\xfe\x13 2.500 kg\r\n", "garbled"),
    ):
        send(wired, frame)
        shows(wired, state)
        wired.page.keyboard.press("F2")
    send(wired, good)
    wired.page.evaluate("indicator.fail(false)")
    shows(wired, "stable")
    wired.page.evaluate("indicator.fail(true)")
    shows(wired, "unplugged")
    wired.page.keyboard.press("F2")
    assert taken(wired, blank_scale) == [] and BOX not in fresh(blank_scale).entries
    wired.page.evaluate("indicator.plugIn()")
    shows(wired, "stable")
    wired.page.context.set_offline(True)
    wired.page.keyboard.press("F2")
    wired.status_is("offline")
    wired.page.context.set_offline(False)
    assert taken(wired, blank_scale) == [(BOX, "2.500 kg", False)]


@pytest.mark.parametrize(("is_secure", "words"), [("true", "Use Chrome or Edge"), ("false", "set up HTTPS")])
def test_a_browser_without_web_serial_is_told_why(visitor, blank_scale, is_secure, words):
    person = visitor("technician")
    person.page.add_init_script(
        f"delete Navigator.prototype.serial; Object.defineProperty(window, 'isSecureContext', {{value: {is_secure}}})"
    )
    person.open(blank_scale).press("Cable")
    expect(person.page.get_by_text(words)).to_be_visible()
