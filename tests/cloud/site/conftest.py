import pytest
from argon2 import PasswordHasher

from tests.cloud.site.serving import LAPTOP, Server, Site, chromium


@pytest.fixture(autouse=True)
def cheap_hashes(monkeypatch):
    """Still argon2, at a cost that lets a test log in dozens of times."""
    cheap = PasswordHasher(time_cost=1, memory_cost=64, parallelism=1)
    for module in ("accounts", "sessions"):
        monkeypatch.setattr(f"ictaphone_cloud.site.{module}.HASHER", cheap)


@pytest.fixture(scope="package")
def server():
    with Server() as server:
        yield server


@pytest.fixture
def site(server, archive):
    with Site(server, archive) as site:
        yield site


@pytest.fixture
def either_site(server, either_archive):
    """On SQLite, and on PostgreSQL."""
    with Site(server, either_archive) as site:
        yield site


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser, site):
    """A tab in a far-off zone, which fails the test on a script error or an outside request."""
    context = browser.new_context(viewport=LAPTOP, timezone_id="Pacific/Auckland")
    page, problems = context.new_page(), []
    page.on("pageerror", lambda error: problems.append(error.stack))
    page.on("console", lambda line: "Content Security" in line.text and problems.append(line.text))
    own = (site.url, f"blob:{site.url}")
    page.on("request", lambda sent: sent.url.startswith(own) or problems.append(sent.url))
    yield page
    context.close()
    assert problems == []
