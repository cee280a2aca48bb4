import os
import subprocess
import sys
import threading
import time
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from importlib.util import find_spec

import jupyterlab_driver as driver
import pytest

from modestack._files import write_whole

TOOLS = driver.ROOT / "tools" / "site"
LONGEST_BUILD = 1200  # s
sys.path.insert(0, str(TOOLS))


def needs(found, what):
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")


def build_over_an_earlier_site(folder):
    """The earlier one had a page more, and its owner added a file. The simulations are not fetched."""
    folder.mkdir()
    for name in ("index.html", "dropped.html", "CNAME", "../outside"):
        (folder / name).write_text("earlier")
    (folder / ".modestack-site").write_text("index.html\ndropped.html\n../outside\n")
    environment = os.environ | {"MODESTACK_DATA": str(folder.parent / "no-data")}
    command = [sys.executable, TOOLS / "build.py", folder.name]
    return subprocess.run(command, cwd=folder.parent, env=environment, capture_output=True, text=True)


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    """The site. The first of pytest's workers to ask builds it on all cores, and the others wait."""
    needs(find_spec("myst_nb"), "the dependency group `site`")
    own = tmp_path_factory.getbasetemp()
    shared = (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "built"
    faults = shared / "faults"
    try:
        shared.mkdir()
    except FileExistsError:
        deadline = time.monotonic() + LONGEST_BUILD
        while not faults.exists():
            assert time.monotonic() < deadline, "another worker did not finish the build"
            time.sleep(0.5)
    else:
        done = build_over_an_earlier_site(shared / "site")
        write_whole(faults, f"status {done.returncode}: {done.stderr}".encode() if done.returncode else b"")
    assert not faults.read_bytes(), faults.read_text("utf-8")
    return shared / "site"


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="session")
def address(site):
    """The site on loopback, below the root as on most hosts."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(QuietHandler, directory=site.parent)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/{site.name}/"
        server.shutdown()


@pytest.fixture(scope="session")
def browser():
    needs(driver.CHROMIUM and find_spec("playwright"), "Playwright, and Chromium on the PATH")
    with driver.chromium() as browser:
        yield browser


@pytest.fixture
def page(browser, site, address):
    """A tab that blocks requests beyond the site. One of those, a missing file or an error fails the test."""
    faults = []

    def block(route):
        faults.append(f"asked for {route.request.url}")
        route.abort()

    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.set_default_timeout(60_000)
    page.route(lambda url: not url.startswith((address, site.as_uri())), block)
    page.on("response", lambda reply: reply.status < 400 or faults.append(f"{reply.status}: {reply.url}"))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("console", lambda message: message.type != "error" or faults.append(message.text))
    yield page
    page.close()
    assert faults == []
