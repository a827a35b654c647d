"""The real site on a loopback port, and the two ways to visit it: its API, and a browser."""

import contextlib
import threading
from datetime import timedelta

import httpx
from playwright.sync_api import sync_playwright

from ictaphone_cloud.documents import now
from ictaphone_cloud.site.accounts import add_account, grant
from ictaphone_cloud.site.app import create_app
from ictaphone_cloud.site.server import listen, web_server
from tests.cloud.stored import START
from tests.support import program, wait_until

PASSWORD = "correct horse battery"
LAPTOP = {"width": 1440, "height": 820}
TABLET = {"width": 820, "height": 1120}

_NO_OUTSIDE_REQUESTS = (
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
    *("--disable-quic", "--no-first-run", "--disable-gpu"),
)


def at(seconds):
    """A time as the API takes it, counted from the start of the stored recordings."""
    return (START + timedelta(seconds=seconds)).isoformat()


def span(start_s, end_s):
    return {"start": at(start_s), "end": at(end_s)}


class Site(contextlib.ExitStack):
    """Its clock runs `ahead` of the real one."""

    def __init__(self, archive):
        super().__init__()
        self.archive, self.ahead = archive, timedelta()
        self.app = create_app(archive, clock=lambda: now() + self.ahead)
        listener = self.enter_context(listen("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        self._server = web_server(self.app, archive.settings.site)
        self._thread = threading.Thread(target=self._server.run, args=([listener],))
        self._thread.start()
        self.callback(self.stop)
        wait_until(lambda: self._server.started)

    def stop(self):
        self._server.should_exit = True
        self._thread.join()

    def add_user(self, name, *wearers, role="specialist"):
        add_account(self.archive, name, PASSWORD, role)
        for wearer in wearers:
            grant(self.archive, name, wearer)

    def stranger(self, **headers):
        options = {"headers": headers, "timeout": 60, "trust_env": False}
        return self.enter_context(httpx.Client(base_url=f"{self.url}/api/v1", **options))

    def logged_in(self, name):
        client = self.stranger()
        session = client.post("/session", json={"name": name, "password": PASSWORD})
        client.headers["X-CSRF-Token"] = session.raise_for_status().json()["csrf_token"]
        return client

    def specialist(self, name="ada", wearer="w1"):
        self.add_user(name, wearer)
        return self.logged_in(name)


def fetch(client, path, **query):
    response = client.get(path, params=query)
    assert response.status_code == 200, response.text
    return response.json()


def review(client, episode, verdict, **fields):
    response = client.post(f"/episodes/{episode}/reviews", json={"verdict": verdict, **fields})
    assert response.status_code == 201, response.text
    return response.json()


@contextlib.contextmanager
def chromium():
    path = program("chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_NO_OUTSIDE_REQUESTS)
        yield browser
        browser.close()


def log_in(page, url, name, password=PASSWORD):
    page.goto(url)
    page.get_by_label("Name").fill(name)
    page.get_by_label("Password").fill(password)
    page.get_by_role("button", name="Log in").click()
