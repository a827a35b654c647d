import pytest

from ictaphone.settings import load_settings
from ictaphone_cloud.archive import Archive
from ictaphone_cloud.settings import CloudSettings
from tests.cloud.servers import Postgres
from tests.cloud.stored import write_settings


@pytest.fixture
def config(tmp_path, s3_server):
    """A settings file for a new bucket and a SQLite catalogue."""
    return write_settings(tmp_path / "cloud.toml", s3_server)


@pytest.fixture
def archive(config):
    with Archive(load_settings(CloudSettings, config)) as archive:
        archive.store.create_bucket()
        yield archive


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as server:
        yield server


@pytest.fixture(params=["sqlite", "postgresql"])
def either_archive(request, tmp_path, s3_server):
    """An archive on each of the two databases."""
    tables = {}
    if request.param == "postgresql":
        tables["catalogue"] = {"url": request.getfixturevalue("postgres").new_database()}
    config = write_settings(tmp_path / "cloud.toml", s3_server, **tables)
    with Archive(load_settings(CloudSettings, config)) as archive:
        archive.store.create_bucket()
        yield archive
