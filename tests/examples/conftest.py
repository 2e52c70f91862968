import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest

import zoo
from benchmarks.data import REQUIRED


@pytest.fixture
def misfit(tmp_path):
    """An export whose check file expects other probabilities."""
    folder = zoo.pull("fcn", out=tmp_path / "misfit").parent
    with np.load(folder / "check.npz") as check:
        arrays = dict(check)
    arrays["probabilities"][-1] += np.float32([3e-4, -3e-4])
    np.savez(folder / "check.npz", **arrays)
    return folder


@pytest.fixture(scope="session")
def program():
    """``program(*names)`` gives the first that is installed. Without one a test skips, and in CI it fails."""

    def find(*names):
        found = next(filter(None, map(shutil.which, names)), None)
        return found or (pytest.fail if REQUIRED else pytest.skip)(f"{names[0]} is not installed")

    return find


@pytest.fixture(scope="module")
def browser(program):
    """Headless Chromium under Playwright, which can reach no host but this one."""
    from playwright.sync_api import sync_playwright

    path = program("chromium", "chromium-browser", "google-chrome")
    flags = ["--disable-gpu", "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=flags)


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


@pytest.fixture
def serve():
    """``serve(folder)`` gives the address of a server on the loopback interface."""
    servers = []

    def start(folder):
        servers.append(server := ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=folder)))
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        return f"http://127.0.0.1:{server.server_port}"

    yield start
    for server in servers:
        server.shutdown()
        server.server_close()
