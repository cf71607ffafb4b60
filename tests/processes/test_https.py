"""The manual's way to HTTPS on a lab's own network, followed as it is written."""

import os
import re
import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.support.browser import Visitor, launch
from tests.support.cases import ROOT
from tests.support.processes import free_port, wait_until

pytestmark = pytest.mark.optional


@pytest.mark.skipif(not (shutil.which("caddy") and shutil.which("certutil")), reason="needs caddy and libnss3-tools")
def test_a_browser_that_trusts_the_labs_own_root_gets_web_serial(embedded, blank_scale):
    port, home, manual = free_port(), embedded.folder, (ROOT / "docs" / "operations.md").read_text(encoding="utf-8")
    written = re.search(r"```caddyfile\n(.*?)```", manual, re.DOTALL)[1]
    on_loopback = written.replace("192.168.1.20 {", f"lab.test:{port} {{\n\tbind 127.0.0.1").replace(
        "8000", str(embedded.port)
    )
    (home / "Caddyfile").write_text(
        "{\n\tadmin off\n\tskip_install_trust\n\tauto_https disable_redirects\n}\n" + on_loopback
    )
    embedded.environment |= {
        "HENGJIAN_HTTPS": "1",
        "HENGJIAN_ALLOWED_HOSTS": "lab.test",
        "XDG_DATA_HOME": str(home),
        "XDG_CONFIG_HOME": str(home),
    }
    embedded.serve()
    embedded.start("caddy run", port)
    wait_until(lambda: "certificate obtained" in embedded.log)
    store = "certutil -d sql:.pki/nssdb"
    root = "caddy/pki/authorities/local/root.crt"
    embedded.shell(f"mkdir -p .pki/nssdb && {store} -N --empty-password && {store} -A -t C,, -n Hengjian -i {root}")
    with sync_playwright() as playwright:
        browser = launch(
            playwright,
            "--host-resolver-rules=MAP *.test 127.0.0.1",
            "--no-proxy-server",
            env=os.environ | {"HOME": str(home)},
        )
        page = browser.new_context(base_url=f"https://lab.test:{port}", locale="en-GB").new_page()
        person = Visitor(page, []).open("/login/").log_in("technician").open(blank_scale)
        person.enter({"points.1.up.I": "2.500"})
        assert page.evaluate("'serial' in navigator")
        page.goto(f"http://plain.test:{embedded.port}/health/")
        assert not page.evaluate("'serial' in navigator")
