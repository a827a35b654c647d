import pytest

from ictaphone.broker import BrokerSettings
from ictaphone.errors import IctaphoneError
from ictaphone.settings import Settings, load_settings


class Example(Settings):
    name: str = "band"
    broker: BrokerSettings | None = None


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8", environ=None):
        (tmp_path / "settings.toml").write_bytes(text.encode(encoding))
        return load_settings(Example, tmp_path / "settings.toml", environ or {})

    return load


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_reads_the_same(load, encoding):
    assert load('# é\r\nname = "Zoë"\r\n', encoding).name == "Zoë"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[broker]\nhots = 'a'", "no setting 'broker.hots'. Did you mean 'broker.host'"),
        ("port = 1", "Did you mean 'broker.port'"),
        ("[broker]\nport = 1", "'broker.host' is missing"),
        ("[broker]\nhost = 'a'\nport = 0", "broker.port = 0: .* greater than or equal to 1"),
        ("name = band", r"not valid TOML: .*line 1"),
    ],
)
def test_a_mistake_is_named(load, text, message):
    with pytest.raises(IctaphoneError, match=message):
        load(text)


def test_a_stray_byte_does_not_garble_the_rest(load):
    with pytest.raises(IctaphoneError, match="Save it as UTF-8"):
        load('name = "Zoë" # '.encode().decode("latin-1") + "é", "latin-1")


def test_a_bad_secret_is_not_shown(load):
    with pytest.raises(IctaphoneError, match=r"broker\.password") as error:
        load("[broker]\nhost = 'a'\npassword = 918273645")
    assert "918273645" not in str(error.value)


def test_only_secrets_come_from_the_environment(load):
    environ = {"ICTAPHONE_BROKER_PASSWORD": "from outside", "ICTAPHONE_BROKER_HOST": "other"}
    broker = load("[broker]\nhost = 'a'\npassword = 'old'", environ=environ).broker
    assert (broker.host, broker.password.get_secret_value()) == ("a", "from outside")


def test_paths_start_from_the_file(load, tmp_path):
    assert load("[broker]\nhost = 'a'\nca = 'ca.pem'").broker.ca == tmp_path / "ca.pem"


@pytest.mark.parametrize(
    ("host", "tls"), [("127.0.0.1", False), ("localhost", False), ("broker.example", True)]
)
def test_tls_is_the_default_away_from_loopback(host, tls):
    assert BrokerSettings(host=host).uses_tls is tls
