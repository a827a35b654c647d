"""Teaching one network, from labels that say when a seizure was but not in which pair."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special

from ictaphone.detection.background import BANDS, contrast
from ictaphone.detection.conditioning import RATE_HZ
from ictaphone_cloud.training.examples import Examples
from ictaphone_cloud.training.framework import keras, tf
from ictaphone_cloud.training.moments import Moments
from ictaphone_cloud.training.network import Weights, build_network

INVISIBLE = 0.15
"""The share of seizure windows taken to show nothing on these pairs, and so forgiven."""
_MINING_AT = (0.35, 0.65)
_MINED_WINDOWS = 8000


class Fitter:
    """Compiled once, and then used for one network after another."""

    def __init__(self, window_s: int) -> None:
        self._samples = window_s * RATE_HZ
        self._network = build_network(window_s)
        self._optimizer = keras.optimizers.AdamW(weight_decay=0.05, global_clipnorm=2.0)
        self._optimizer.build(self._network.trainable_variables)
        self._step = tf.function(self._learn, autograph=False)
        shapes = [tf.TensorSpec((None, width)) for width in (self._samples, BANDS + 1)]
        self._score = tf.function(
            lambda *inputs: self._network(list(inputs)), input_signature=shapes, autograph=False
        )

    def fit(
        self,
        weights: Weights,
        examples: Examples,
        *,
        steps: int,
        peak_rate: float,
        rng: Generator,
        advance: Callable[[], None] = lambda: None,
    ) -> Weights:
        self._network.set_weights(weights)
        for variable in self._optimizer.variables:
            variable.assign(tf.zeros_like(variable))
        examples.hard = examples.others
        for step in range(steps):
            if step in (round(share * steps) for share in _MINING_AT):
                examples.hard = self._mine(examples, rng)
            done = (step + 1) / steps
            rate = peak_rate * min(done / 0.08, 1) * (1 + math.cos(math.pi * done)) / 2
            self._step(*examples.batch(), np.array(rate, np.float32))
            advance()
        return list(self._network.get_weights())

    def _learn(self, eeg: Any, contrasts: Any, present: Any, seizure: Any, rate: Any) -> None:
        # Each window's label teaches only the pair that scores highest.
        flat = [tf.reshape(values, (-1, values.shape[-1])) for values in (eeg, contrasts)]
        scores = tf.where(present, tf.reshape(self._network(flat), present.shape), -np.inf)
        highest = [
            tf.gather(values, tf.argmax(scores, 1), batch_dims=1) for values in (eeg, contrasts)
        ]
        with tf.GradientTape() as tape:
            pooled = self._network(highest)
            if_seizure = -tf.math.log(INVISIBLE + (1 - INVISIBLE) * tf.sigmoid(pooled))
            loss = tf.reduce_mean(tf.where(seizure, if_seizure, tf.nn.softplus(pooled)))
        variables = self._network.trainable_variables
        self._optimizer.learning_rate = rate
        self._optimizer.apply(tape.gradient(loss, variables), variables)

    def _mine(self, examples: Examples, rng: Generator) -> Moments:
        """Seizure-free windows, weighted by how much they fool the network as it now is."""
        count = min(_MINED_WINDOWS, len(examples.others.places) // 2 + 1)
        places, highest = examples.others.draw(rng, count), []
        for chunk in np.array_split(places, math.ceil(count / 50)):
            moments = [(examples.traces[index], second) for index, second in chunk.tolist()]
            eeg = [trace.window(second * RATE_HZ, self._samples) for trace, second in moments]
            levels = np.concatenate([trace.levels[second - 1] for trace, second in moments])
            usual = np.concatenate([trace.background[second - 1] for trace, second in moments])
            contrasts = contrast(levels.astype(np.float32), usual.astype(np.float32))
            scores = self._score(np.concatenate(eeg), contrasts).numpy()
            highest.append(np.maximum.reduceat(scores, np.cumsum([0, *map(len, eeg[:-1])])))
        return Moments.weighted(places, special.expit(np.concatenate(highest, dtype=float)) ** 1.5)
