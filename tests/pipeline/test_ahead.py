import itertools
import threading

import pytest

from csibreath.pipeline.ahead import ahead


def test_items_come_in_order_and_an_error_comes_in_its_place():
    taken = []
    with pytest.raises(ZeroDivisionError):
        taken.extend(ahead(12 // n for n in (4, 3, 2, 1, 12, 0, 6)))
    assert taken == [3, 4, 6, 12, 1]


def test_only_a_few_are_read_ahead_and_stopping_ends_the_thread():
    source, threads = itertools.count(), set(threading.enumerate())
    items = ahead(source)
    assert [next(items), next(items)] == [0, 1]
    items.close()
    assert next(source) <= 5
    assert set(threading.enumerate()) <= threads
