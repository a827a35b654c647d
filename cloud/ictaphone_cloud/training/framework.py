"""TensorFlow and Keras, imported quietly and set up so that a seed decides the result."""

import os

from ictaphone.detection.runtime import silenced_stderr

os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
os.environ["KERAS_BACKEND"] = "tensorflow"

with silenced_stderr():
    import keras
    import tensorflow as tf

    # The network is too small to gain from threads, and their order would change the rounding.
    tf.config.threading.set_intra_op_parallelism_threads(1)
    tf.config.threading.set_inter_op_parallelism_threads(1)
    tf.config.set_visible_devices([], "GPU")

__all__ = ["keras", "tf"]
