"""Sends the spool to the broker, and deletes each record when the cloud's receipt arrives."""

import logging
import random
import threading
import time
from dataclasses import dataclass
from typing import Self

from paho.mqtt.client import Client, MQTTMessage, error_string
from paho.mqtt.enums import MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from ictaphone.broker import BrokerSettings, mqtt_client
from ictaphone.wire.message import MessageError, decode, digest, encode, topic
from ictaphone.wire.records import Receipt, Status
from ictaphone_device.spool import Lane, Spool

log = logging.getLogger(__name__)

WINDOW = 8
"""Records that may await a receipt. Events have a window of their own, so they never queue."""
_ON_THE_WIRE = 2
"""Large messages that the broker has yet to acknowledge: all that an alarm can wait behind."""
_POLL_S = 0.25
_LONGEST_RETRY_S = 10.0


class Uplink:
    """A thread that runs for the length of a `with` block, through any number of connections."""

    def __init__(
        self,
        spool: Spool,
        broker: BrokerSettings,
        device: str,
        *,
        background: bool = True,
        resend_after_s: float = 10.0,
        stuck_after_s: float = 45.0,
    ) -> None:
        mqtt_client(broker, device)  # Refuses unusable TLS files now, and not in the thread.
        self.spool, self.device = spool, device
        self.lanes = [lane for lane in Lane if background or lane != Lane.BACKGROUND]
        self.resend_after_s, self.stuck_after_s = resend_after_s, stuck_after_s
        self.connected = False
        self.problem: str | None = None
        self.receipts = 0
        self.sent_bytes = 0
        self.status: Status | None = None
        """The heartbeat. Set it, and the latest is sent as soon as there is a connection."""
        self._broker = broker
        self._in_touch_at = time.monotonic()
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, name="uplink", daemon=True)

    @property
    def backlog(self) -> int:
        """Records that are to be sent and have no receipt yet."""
        return sum(map(self.spool.count, self.lanes))

    @property
    def out_of_touch_s(self) -> float:
        """How long ago the cloud last gave a receipt, or was reachable and owed none."""
        return time.monotonic() - self._in_touch_at

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._thread.join(timeout=4)  # A name look-up cannot be interrupted.

    def _run(self) -> None:
        retry_s = 0.25
        while not self._stop.is_set():
            try:
                self._serve_one_connection()
            except Exception as error:  # Whatever it was, a dead uplink would be worse.
                if self.connected:
                    retry_s = 0.25
                problem = f"No link to the broker: {error}"
                if problem != self.problem:
                    log.warning("%s", problem)
                self.problem = problem
            self.connected = False
            self._stop.wait(retry_s * random.uniform(0.5, 1.0))
            retry_s = min(2 * retry_s, _LONGEST_RETRY_S)

    def _serve_one_connection(self) -> None:
        # A new client each time, since paho would keep what it had queued, without bound.
        link = _Link(self, mqtt_client(self._broker, self.device))
        try:
            link.open()
            while not self._stop.is_set():
                receipts = self.receipts
                link.step()
                self.connected = link.subscribed
                if self.receipts > receipts or (self.connected and not self.backlog):
                    self._in_touch_at = time.monotonic()
            link.send_last_status()
        finally:
            link.close()


@dataclass
class _Flight:
    """A record that has been sent and has no receipt yet."""

    lane: Lane
    message: bytes
    digest: str
    mid: int = 0
    tries: int = 0
    resend_at: float = 0.0


class _Link:
    """One connection. It raises ConnectionError when it is lost, refused or stuck."""

    def __init__(self, uplink: Uplink, client: Client) -> None:
        self.subscribed = False
        self._uplink, self._client = uplink, client
        self._flights: dict[int, _Flight] = {}
        self._unacknowledged: dict[int, float] = {}
        self._status: Status | None = None
        self._opened_at = self._answered_at = time.monotonic()
        client.on_connect = lambda _client, _data, _flags, reason, _: self._on_connect(reason)
        client.on_subscribe = lambda _client, _data, _mid, reasons, _: self._on_subscribe(reasons)
        client.on_publish = lambda _client, _data, mid, _reason, _: self._on_puback(mid)
        client.on_message = lambda _client, _data, message: self._on_receipt(message)

    def open(self) -> None:
        self._client.reconnect()

    def step(self) -> None:
        if self.subscribed:
            self._send_status()
            self._resend_overdue()
            self._fill_windows()
        self._exchange()
        self._check_for_progress()

    def send_last_status(self) -> None:
        if self.subscribed:
            self._send_status()
            deadline = time.monotonic() + 2
            while self._unacknowledged and time.monotonic() < deadline:
                self._exchange()

    def close(self) -> None:
        self._client.disconnect()
        if socket := self._client.socket():
            socket.close()
        del self._client  # Its callbacks refer to this link, and it frees sockets when dropped.

    def _exchange(self) -> None:
        if (code := self._client.loop(_POLL_S)) != MQTTErrorCode.MQTT_ERR_SUCCESS:
            raise ConnectionError(error_string(code))

    def _send_status(self) -> None:
        status = self._uplink.status
        if status and status is not self._status:
            self._status = status
            self._publish("status", encode(status))

    def _resend_overdue(self) -> None:
        now = time.monotonic()
        for flight in self._flights.values():
            if flight.resend_at <= now and flight.mid not in self._unacknowledged:
                self._send(flight)

    def _fill_windows(self) -> None:
        for lane in self._uplink.lanes:
            while self._has_room(lane):
                record = self._uplink.spool.oldest(lane, skip=self._flights)
                if record is None:
                    break
                number, message = record
                self._flights[number] = _Flight(lane, message, digest(message))
                self._send(self._flights[number])

    def _has_room(self, lane: Lane) -> bool:
        urgent = lane == Lane.EVENT
        peers = [each for each in self._flights.values() if (each.lane == Lane.EVENT) == urgent]
        on_the_wire = sum(flight.mid in self._unacknowledged for flight in peers)
        return len(peers) < WINDOW and (urgent or on_the_wire < _ON_THE_WIRE)

    def _send(self, flight: _Flight) -> None:
        flight.mid = self._publish(flight.lane.kind, flight.message)
        # Large records back off, or a cloud that is down would cost a metered link dearly.
        patience = 1 if flight.lane == Lane.EVENT else 2 ** min(flight.tries, 3)
        flight.resend_at = time.monotonic() + patience * self._uplink.resend_after_s
        flight.tries += 1

    def _publish(self, kind: str, message: bytes) -> int:
        mid = self._client.publish(topic(self._uplink.device, kind), message, qos=1).mid
        self._unacknowledged[mid] = time.monotonic()
        self._uplink.sent_bytes += len(message)
        return mid

    def _check_for_progress(self) -> None:
        now, limit_s = time.monotonic(), self._uplink.stuck_after_s
        if not self._flights:
            self._answered_at = now
        idle_since = now if self.subscribed else self._opened_at
        if now - min(self._unacknowledged.values(), default=idle_since) > limit_s:
            raise ConnectionError("the broker has stopped answering")
        if now - self._answered_at > 4 * limit_s:
            raise ConnectionError("the broker answers, but no receipts come")

    def _on_connect(self, reason: ReasonCode) -> None:
        if reason.is_failure:
            raise ConnectionError(f"the broker refused this device: {reason}")
        self._client.subscribe(topic(self._uplink.device, "receipt"), qos=1)

    def _on_subscribe(self, reasons: list[ReasonCode]) -> None:
        if any(reason.is_failure for reason in reasons):
            raise ConnectionError("the broker does not let this device read its receipts")
        log.info("Connected to the broker")
        self.subscribed, self._uplink.problem = True, None

    def _on_puback(self, mid: int) -> None:
        self._unacknowledged.pop(mid, None)

    def _on_receipt(self, message: MQTTMessage) -> None:
        try:
            receipt = decode(bytes(message.payload)).header
        except MessageError as error:
            log.warning("Ignoring a receipt: %s", error)
            return
        if not isinstance(receipt, Receipt):
            return
        for number, flight in list(self._flights.items()):
            if flight.digest == receipt.digest:
                if receipt.outcome != "stored":
                    log.error("The cloud set record %d aside: %r", number, receipt.reason)
                self._uplink.spool.remove(number)
                del self._flights[number]
                self._uplink.receipts += 1
                self._answered_at = time.monotonic()
