"""A day's work in a browser, from an order of new scales to their labels, with every act counted."""

from collections import Counter
from itertools import takewhile

from playwright.sync_api import expect

from budgets.models import Session
from budgets.orders.models import Order
from labsite.demo.sessions import sound_readings

SCALE = {
    "name": "电子案秤",
    "model": "ACS-15",
    "class": "III",
    "max": "15",
    "e": "5 g",
    "max_tare": "6",
    "price_computing": "no",
}
CONDITIONS = {"conditions.temperature": "21.5", "conditions.humidity": "52", "conditions.stable": True}
FAULT = {"points.4.up.I": "15.020", "points.4.up.added": "2.5"}
PHONE = {"width": 390, "height": 664}  # what a browser leaves of a 390 px phone

_WHERE_IS = """key => {
  const box = document.querySelector(`#guided ${key}`).getBoundingClientRect();
  const overflows = (part) => part.scrollHeight > part.clientHeight + 1 || part.scrollWidth > part.clientWidth + 1;
  const parts = [document.documentElement, ...document.querySelectorAll("#guided, #guided .told")];
  return [box.x + box.width / 2, box.y + box.height / 2, box.bottom > innerHeight || parts.some(overflows)];
}"""

# The browser itself counts, so that no act of the script below can go uncounted.
_COUNTER = """
for (const [type, name] of [["pointerdown", "clicks"], ["keydown", "keystrokes"]])
  addEventListener(type, (event) => event.isTrusted && event.key !== "Shift" && window.count(name), true);
addEventListener("submit", ({ target }) => target.querySelector("[type=password]") && window.count("passwords"), true);
"""


class Day:
    """Each person starts logged in, at their home page."""

    def __init__(self, lab, technician, checker, approver):
        self.lab, self.technician, self.checker, self.approver = lab, technician, checker, approver
        self.counts, self.typed = Counter(), Counter()
        for person in (technician, checker, approver):
            person.page.context.expose_function("count", lambda name: self.counts.update([name]))
            person.page.context.add_init_script(_COUNTER)
            person.page.on("load", lambda page: self.counts.update(["page loads"]))

    @property
    def typed_twice(self):
        return sum(self.typed.values()) - len(self.typed)

    def give(self, values):
        """Whatever the page does not hold already."""
        page = self.technician.page
        for name, value in values.items():
            box = self.technician.box(name)
            if (box.is_checked() if value is True else box.input_value()) == value:
                continue
            self.typed[name] += 1
            if value is True:
                box.click()
            elif box.evaluate("box => box.tagName") == "SELECT":
                box.select_option(value)
                self.counts["clicks"] += 2  # the browser's own list cannot be clicked from here
            else:
                box.click(click_count=3 if box.input_value() else 1)
                page.keyboard.type(value)

    def receive(self, count):
        person = self.technician.open("/")
        person.press("New order")
        person.page.get_by_text("Or a new customer").click()
        self.give({"new-name": "示例菜市场", "new-address": "示例路 8 号", "service": "initial", "site": "on-site"})
        person.press("Save, and add the instruments")
        self.give({f"digital-scale-{name}": value for name, value in SCALE.items()})
        self.give({"describe-serial_number": "".join(f"M{n:04}\n" for n in range(1, count + 1))})
        person.press("Register and add")
        self.order = Order.objects.first()

    def read_the_scale(self, readings):
        """By thumb, in the guided mode. A key that is out of sight, or words that do not fit, count as scrolling."""
        page = self.technician.page
        for name, value in readings.items():
            for key in self._keys(name, value):
                x, y, must_scroll = page.evaluate(_WHERE_IS, key)
                self.counts["scrolls"] += must_scroll
                self.counts["taps"] += 1
                page.mouse.click(x, y)
        self.counts["values"] += len(readings)

    def _keys(self, name, value):
        if name.endswith(".added"):
            return [f'[data-key="{round(float(value) / 0.5)}"]']
        if value == "pass":
            return ["[data-for=choices] [data-offer='0']"]
        offered = self.technician.page.locator("[data-for=expected] b").all_inner_texts()
        if value in offered:
            return [f"[data-for=expected] [data-offer='{offered.index(value)}']"]
        return [*(f'[data-key="{digit}"]' for digit in value), ".onward"]

    def test(self, count, failing):
        person = self.technician
        standards = {f"session.standards.{self.lab.standards[key].pk}": True for key in ("M1-SET", "FACILITY")}
        person.press("Start the test")
        desk = person.page.viewport_size
        person.page.set_viewport_size(PHONE)
        for number in range(count):
            person.sees(f"({number + 1}/{count})", "h1")
            person.status_is("saved")
            self.give(CONDITIONS | standards)
            person.status_is("saved")
            if number == 0:
                person.press("Guided")
            expect(person.page.locator("#guided-box")).to_be_focused()
            readings = sound_readings(Session.objects.filter(item__order=self.order).first(), seed=number)
            if number in failing:
                self.read_the_scale(dict(takewhile(lambda box: box[0] not in FAULT, readings.items())) | FAULT)
                person.status_is("saved")
                person.page.locator("#guided-doubt").get_by_role("button", name="it stands").click()
                person.page.locator("#guided-failed").get_by_role("button", name="Next instrument").click()
            else:
                self.read_the_scale(readings)
                person.page.locator("#guided-end").get_by_role("button", name="Next instrument").click()
        person.page.wait_for_url("**/queue/submit/*")
        person.page.set_viewport_size(desk)

    def ready_to_sign(self, person):
        """Returns the last click."""
        page = person.page
        while (closed := page.get_by_role("button", name="Open to tick")).count():
            record = closed.first.evaluate("button => button.closest('tbody').id")
            closed.first.click()
            expect(page.locator(f"#{record} [name=id]")).to_be_enabled()
        page.get_by_label("Tick all").click()
        page.locator("[type=password]").click()
        page.keyboard.type(person.password)
        return lambda: page.get_by_role("button", name="Sign the ticked").click(timeout=600_000)

    def submit_and_check(self, count):
        self.ready_to_sign(self.technician)()
        self.technician.sees(f"Records signed: {count}.")
        self.checker.open("/").press("Sign several records")
        self.ready_to_sign(self.checker)()
        self.checker.sees(f"Records signed: {count}.")
        self.approver.open("/").press("Sign several records")

    def labels(self):
        page = self.approver.page
        expect(page.locator("[data-progress]")).to_have_count(0)
        with page.context.expect_event("request", lambda request: "labels.pdf" in request.url) as asked:
            page.get_by_role("button", name="Labels").click()
        self.counts["page loads"] += 1  # in a tab of its own
        return page.request.get(asked.value.url).body()
