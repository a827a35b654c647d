"""Small records for the spool, and a stand-in for the cloud on a real broker."""

from datetime import UTC, datetime

from ictaphone.broker import BrokerSettings, mqtt_client
from ictaphone.wire.message import decode, digest, encode, topic
from ictaphone.wire.records import Anchor, Event, Receipt, Segment
from tests.support import wait_until

COMMON = {
    "recording": "r",
    "origin": "synthetic",
    "rate_hz": 250,
    "at": Anchor(sample=0, time=datetime(2026, 1, 1, tzinfo=UTC)),
}


def event(name):
    return Event(id=name, type="alarm", model=None, preset="balanced", **COMMON)


def segment(name):
    return Segment(id=name, labels=["T7"], microvolts_per_count=1, samples=1, eeg_bytes=0, **COMMON)


class Cloud:
    """Hears everything that device "d" sends, and gives a receipt if `accepts` says so."""

    def __init__(self, port, accepts=lambda header: True):
        self.broker = BrokerSettings(host="127.0.0.1", port=port)
        self.accepts, self.headers = accepts, []
        self._client = mqtt_client(self.broker, "cloud")

    def ids(self):
        return [header.id for header in self.headers if header.kind != "status"]

    def statuses(self):
        return [header for header in self.headers if header.kind == "status"]

    def send(self, payload):
        self._client.publish(topic("d", "receipt"), payload, qos=1)

    def __enter__(self):
        ready = []
        kinds = [(topic("d", kind), 1) for kind in ("event", "audio", "segment", "status")]
        self._client.on_connect = lambda client, *_: client.subscribe(kinds)
        self._client.on_subscribe = lambda *_: ready.append(True)
        self._client.on_message = self._on_message
        self._client.loop_start()
        wait_until(lambda: ready)
        return self

    def __exit__(self, *_):
        self._client.disconnect()
        self._client.loop_stop()
        del self._client

    def _on_message(self, _client, _data, message):
        header = decode(message.payload).header
        self.headers.append(header)
        if header.kind != "status" and self.accepts(header):
            self.send(encode(Receipt(digest=digest(message.payload), outcome="stored")))
