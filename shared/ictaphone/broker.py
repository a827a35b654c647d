"""How the device and the cloud reach the MQTT broker."""

import ipaddress
import ssl

from paho.mqtt.client import Client, MQTTv311
from paho.mqtt.enums import CallbackAPIVersion
from pydantic import Field, SecretStr

from ictaphone.errors import IctaphoneError
from ictaphone.settings import Settings, SettingsPath

KEEPALIVE_S = 30


class BrokerSettings(Settings):
    host: str = Field(min_length=1)
    port: int = Field(default=8883, ge=1, le=65535)
    tls: bool | None = None
    """By default on, unless the host is loopback and no certificate is given."""
    ca: SettingsPath | None = None
    """Who signed the broker's certificate; by default the system's authorities."""
    certificate: SettingsPath | None = None
    key: SettingsPath | None = None
    username: str | None = None
    password: SecretStr | None = None

    @property
    def uses_tls(self) -> bool:
        if self.tls is not None:
            return self.tls
        return bool(self.ca or self.certificate) or not is_loopback(self.host)


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def mqtt_client(
    broker: BrokerSettings, client_id: str, *, clean_session: bool = True, manual_ack: bool = False
) -> Client:
    """A client that connects, and keeps reconnecting, once its loop is started."""
    client = Client(
        CallbackAPIVersion.VERSION2,
        client_id,
        clean_session=clean_session,
        protocol=MQTTv311,
        manual_ack=manual_ack,
    )
    if broker.uses_tls:
        client.tls_set_context(_tls_context(broker))
    if broker.username:
        password = broker.password.get_secret_value() if broker.password else None
        client.username_pw_set(broker.username, password)
    client.reconnect_delay_set(min_delay=1, max_delay=15)
    client.connect_async(broker.host, broker.port, KEEPALIVE_S)
    return client


def _tls_context(broker: BrokerSettings) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=broker.ca)
        if broker.certificate:
            context.load_cert_chain(broker.certificate, broker.key)
    except OSError as error:
        files = ", ".join(str(path) for path in (broker.ca, broker.certificate, broker.key) if path)
        raise IctaphoneError(
            f"Cannot load the broker's TLS files ({files}): {error.strerror}. "
            "Check broker.ca, broker.certificate and broker.key."
        ) from None
    return context
