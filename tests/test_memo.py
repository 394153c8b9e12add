import numpy as np

from lppgrid.support.memo import Memo


def test_keeps_the_most_recent_within_its_count_and_size():
    made = []

    def get(memo, key, size=1):
        return memo.get(key, lambda: made.append(key) or {"values": [np.zeros(size)]})

    by_count = Memo(2)
    for key in "abacab":
        get(by_count, key)
    by_size = Memo(9, size=100)
    for key in "xyx":
        get(by_size, key, size=50)
    assert "".join(made) == "abcbxyx"
