import numpy as np
from numpy.testing import assert_array_equal

from ictaphone.synthetic import synthetic_wearer


def test_any_span_reads_the_same_by_itself():
    wearer = synthetic_wearer(100)
    assert_array_equal(np.hstack(list(wearer.blocks(0.7))), wearer.read())


def test_the_wearer_moves_only_for_a_spell():
    wobble_g = synthetic_wearer(60).read_motion().reshape(3, 60, -1).std(axis=2).max(axis=0)
    assert_array_equal(np.flatnonzero(wobble_g > 0.02), np.arange(14, 22))
