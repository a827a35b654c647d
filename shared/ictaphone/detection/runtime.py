"""Running a network under LiteRT, or under tflite-runtime where that is all there is."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from importlib import import_module
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ictaphone.detection.background import BANDS

INPUTS = ("eeg", "contrast")
_BANNER_DUE = threading.Lock()


class Network:
    """An interpreter, sized once for a number of pairs."""

    def __init__(self, content: bytes, pairs: int) -> None:
        try:
            runtime = import_module("ai_edge_litert.interpreter")
        except ImportError:
            runtime = import_module("tflite_runtime.interpreter")
        self._interpreter = runtime.Interpreter(model_content=content, num_threads=1)
        # The first interpreter in a process announces itself, and has no switch for that.
        with silenced_stderr() if _BANNER_DUE.acquire(blocking=False) else nullcontext():
            inputs = self._interpreter.get_signature_runner().get_input_details()
            for details in inputs.values():
                shape = [pairs, *details["shape"][1:]]
                self._interpreter.resize_tensor_input(details["index"], shape)
            self._interpreter.allocate_tensors()
        self._inputs = [inputs[name]["index"] for name in INPUTS]
        self._output = self._interpreter.get_output_details()[0]["index"]

    def log_odds(self, *inputs: NDArray[np.float32]) -> NDArray[np.float32]:
        """Each pair's score, from its window and its contrast with the background."""
        for index, values in zip(self._inputs, inputs, strict=True):
            self._interpreter.set_tensor(index, values)
        self._interpreter.invoke()
        return np.asarray(self._interpreter.get_tensor(self._output))

    def check(self, window_samples: int) -> None:
        """Raise ValueError unless one pair with a window of this length gets a score."""
        inputs = [np.ones((1, width), np.float32) for width in (window_samples, BANDS + 1)]
        if not np.isfinite(self.log_odds(*inputs)).all():
            raise ValueError("the network gives no score")


@contextmanager
def silenced_stderr() -> Iterator[None]:
    """Drop what native code writes to standard error, which Python's logging cannot reach."""
    sys.stderr.flush()
    standard_error = os.dup(2)
    try:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        yield
    finally:
        sys.stderr.flush()
        os.dup2(standard_error, 2)
        os.close(standard_error)
