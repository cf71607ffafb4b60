"""A person at a browser."""

import json
import os
import shutil
from urllib.parse import urlsplit

from playwright.sync_api import expect

from tests.support.lab import PASSWORD
from tests.support.pictures import snapshot_of_a_phone

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


def chromium_program():
    found = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
    program = os.environ.get("HENGJIAN_CHROMIUM") or next(filter(None, found), None)
    assert program, "Chromium was not found. Install it, or set HENGJIAN_CHROMIUM to its path."
    return program


def launch(playwright, *flags, **options):
    return playwright.chromium.launch(executable_path=chromium_program(), args=[*QUIET, *flags], **options)


class Visitor:
    def __init__(self, page, faults, password=PASSWORD):
        self.page, self.faults, self.password = page, faults, password
        page.set_default_timeout(60_000)
        page.on("pageerror", lambda fault: faults.append(str(fault)))
        page.on("console", self._on_console)
        page.on("response", lambda answer: answer.status >= 500 and faults.append(f"{answer.status} {answer.url}"))

    def _on_console(self, message):
        """A breach of the content security policy shows here. Lost connections and refusals are some tests' aim."""
        if message.type == "error" and not message.text.startswith("Failed to load resource"):
            self.faults.append(message.text)

    @property
    def path(self):
        return urlsplit(self.page.url).path

    def open(self, target):
        self.page.goto(target if isinstance(target, str) else target.get_absolute_url())
        return self

    def another_tab(self):
        return Visitor(self.page.context.new_page(), self.faults, self.password)

    def log_in(self, name):
        self.fill({"username": name, "password": self.password})
        self.page.locator("main form button").click()
        expect(self.page.locator("#account")).to_be_attached()
        return self

    def press(self, name):
        main = self.page.locator("main")
        main.get_by_role("button", name=name).or_(main.get_by_role("link", name=name)).first.click()
        self.page.wait_for_load_state()

    def sees(self, words, where="main"):
        expect(self.page.locator(where)).to_contain_text(words)

    def is_told(self, words, where):
        """Of an element that holds several messages, and hides all but one."""
        expect(self.page.locator(where).get_by_text(words)).to_be_visible()

    def box(self, name):
        return self.page.locator(f'[id="id_{name}"]')

    def unfold(self):
        """The sheet's set-up, if the page has one."""
        self.page.evaluate("document.getElementById('setup')?.setAttribute('open', '')")

    def fill(self, values):
        self.unfold()
        for name, value in values.items():
            box = self.box(name)
            if isinstance(value, bool):
                box.set_checked(value)
            elif box.evaluate("box => box.tagName") == "SELECT":
                box.select_option(str(value))
            else:
                box.fill(str(value))

    def status_is(self, state):
        expect(self.page.locator("#status")).to_have_attribute("data-state", state)

    def enter(self, values):
        self.fill(values)
        self.status_is("saved")

    def take_along(self, target):
        self.open(target).press("Take along")
        expect(self.page.locator("#taking")).to_have_attribute("data-is", "ready")
        return self

    def is_kept(self):
        """The open sheet would survive a reload."""
        expect(self.page.locator("#status")).to_have_attribute("data-kept", "")
        return self

    def type_away(self, values):
        """Until the device has stored them, and has shown what it makes of them."""
        self.status_is("offline")
        self.fill(values)
        self.page.evaluate("new Promise((resolve) => setTimeout(resolve, 500))")
        self.has_written()

    def has_written(self):
        expect(self.page.locator("#status")).not_to_have_attribute("aria-busy", "true")

    def photograph(self, content=None, name="plate.jpg"):
        self.page.locator("[data-photos=open]:visible").click()
        upload = {"name": name, "mimeType": "image/jpeg", "buffer": content or snapshot_of_a_phone((800, 600))}
        self.page.locator("[data-subject=seals]").set_input_files(upload)

    def paste(self, name, text):
        self.page.evaluate("text => navigator.clipboard.writeText(text)", text)
        self.box(name).focus()
        self.page.keyboard.press("ControlOrMeta+V")

    def sign(self, button):
        self.page.locator("input[type=password]").fill(self.password)
        self.press(button)

    def submit(self):
        self.press("Review and submit")
        self.page.wait_for_url("**/submit/")
        for box in self.page.locator("form.signing textarea").all():
            box.fill(box.input_value() or "As in the published example.")
        self.sign("Sign and submit")
        self.sees("Signed and submitted")

    def download(self, name):
        with self.page.expect_download() as download:
            self.press(name)
        return download.value.path().read_bytes()

    def record_file(self):
        """Of the session whose page is open."""
        return json.loads(self.page.request.get(f"/sessions/{self.path.split('/')[2]}/record.json").body())
