import pytest
from click.testing import CliRunner

from ictaphone.settings import load_settings
from ictaphone_cloud import commands
from ictaphone_cloud.archive import Archive
from ictaphone_cloud.settings import CloudSettings
from tests.cloud.servers import Mosquitto, Postgres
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


@pytest.fixture
def cloud(config):
    """Runs `ictaphone cloud ...` in this process, and returns what it printed."""

    def run(*arguments, status=0, **options):
        arguments = [*map(str, arguments), "--config", str(config)]
        result = CliRunner().invoke(commands.cloud, arguments, catch_exceptions=False, **options)
        assert result.exit_code == status, result.output
        return result.output

    return run


@pytest.fixture
def mosquitto(tmp_path):
    with Mosquitto(tmp_path / "mosquitto") as broker:
        yield broker
