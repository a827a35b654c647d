"""The model file: a TensorFlow Lite network, followed by a ZIP archive that says how to use it.

Interpreters ignore the archive, and `unzip -p MODEL model.json` ignores the network.
"""

import hashlib
import io
import os
import threading
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from ictaphone.errors import IctaphoneError

PRESETS = ("sensitive", "balanced", "specific")
SHIPPED = Path(__file__).with_name("seizure.tflite")

_CARD = "model.json"
_BANNER_DUE = threading.Lock()
_LARGEST_BYTES = 50_000_000
_CURE = "Use a file from `ictaphone train` or `ictaphone personalize`, or the shipped model."


class Card(BaseModel):
    """What a network needs around it."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    format: Literal[1] = 1
    rate_hz: Literal[64] = 64
    window_s: int = Field(ge=4, le=60)
    smoothing_s: float = Field(ge=1)
    thresholds: dict[str, float]
    """The smoothed probability at which each preset raises the alarm."""
    people: tuple[str, ...] = ()
    """Fingerprints of those it learned from, so that it is not measured on them unawares."""
    parent: str | None = None
    """The digest of the model that this one was personalized from."""

    @field_validator("thresholds")
    @classmethod
    def _cover_the_presets(cls, thresholds: dict[str, float]) -> dict[str, float]:
        if not all(0 < thresholds.get(preset, 0) < 1 for preset in PRESETS):
            raise ValueError("each preset needs a threshold between 0 and 1")
        return thresholds


@dataclass(frozen=True)
class Model:
    content: bytes = field(repr=False)
    card: Card

    @classmethod
    def pack(cls, network: bytes, card: Card, attachments: Mapping[str, bytes]) -> Self:
        file = io.BytesIO(network)
        with zipfile.ZipFile(file, "a") as archive:
            for name, content in {_CARD: card.model_dump_json(indent=1), **attachments}.items():
                # A bare ZipInfo has a fixed date, so equal models have equal digests.
                archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
        return cls(file.getvalue(), card)

    @property
    def digest(self) -> str:
        """A short hash of the whole file, thresholds included."""
        return hashlib.sha256(self.content).hexdigest()[:12]

    def attachment(self, name: str) -> bytes:
        return _unzip(self.content, name)

    def threshold(self, preset: str) -> float:
        if preset not in PRESETS:
            raise IctaphoneError(f"There is no preset {preset!r}; choose {', '.join(PRESETS)}.")
        return self.card.thresholds[preset]


def load_model(path: Path | None = None) -> Model:
    """Read and check a model file, by default the one that comes with Ictaphone."""
    path = Path(path or SHIPPED)
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_BYTES)
    except OSError as error:
        raise IctaphoneError(f"Cannot read the model {path}: {error.strerror}. {_CURE}") from None
    try:
        model = Model(content, Card.model_validate_json(_unzip(content, _CARD)))
        Network(model, pairs=1)
    except ValidationError as error:
        if any(problem["loc"] == ("format",) for problem in error.errors()):
            raise IctaphoneError(f"{path} is from a later release; upgrade Ictaphone.") from None
        raise IctaphoneError(f"{path} has a damaged {_CARD}. {_CURE}") from None
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, RuntimeError):
        raise IctaphoneError(f"{path} is damaged, or not an Ictaphone model. {_CURE}") from None
    return model


class Network:
    """An interpreter, sized once for a number of pairs."""

    def __init__(self, model: Model, pairs: int) -> None:
        self._interpreter = _interpreter(model.content)
        with _without_banner():
            inputs = self._interpreter.get_signature_runner().get_input_details()
            for details in inputs.values():
                shape = [pairs, *details["shape"][1:]]
                self._interpreter.resize_tensor_input(details["index"], shape)
            self._interpreter.allocate_tensors()
        self._inputs = [inputs[name]["index"] for name in ("eeg", "contrast", "usable")]
        self._output = self._interpreter.get_output_details()[0]["index"]

    def log_odds(self, *inputs: NDArray[np.float32]) -> NDArray[np.float32]:
        """Each pair's score, from its window, its contrast with the background, and 1 if usable."""
        for index, values in zip(self._inputs, inputs, strict=True):
            self._interpreter.set_tensor(index, values)
        self._interpreter.invoke()
        return np.asarray(self._interpreter.get_tensor(self._output))


def _interpreter(content: bytes) -> Any:
    try:
        runtime = import_module("ai_edge_litert.interpreter")
    except ImportError:
        runtime = import_module("tflite_runtime.interpreter")
    return runtime.Interpreter(model_content=content, num_threads=1)


@contextmanager
def _without_banner() -> Iterator[None]:
    """The runtime announces its delegate on standard error once, and has no switch for that."""
    if not _BANNER_DUE.acquire(blocking=False):
        yield
        return
    standard_error = os.dup(2)
    try:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        yield
    finally:
        os.dup2(standard_error, 2)
        os.close(standard_error)


def _unzip(content: bytes, name: str) -> bytes:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return archive.read(name)
