import threading
import time

import pytest

from leitgestand.compute.ahead import in_turn
from leitgestand.core.progress import SILENT, Progress


@pytest.fixture(autouse=True)
def two_threads(monkeypatch):
    monkeypatch.setenv("LEITGESTAND_THREADS", "2")


def test_results_come_in_order_although_the_second_is_done_first():
    second_is_done = threading.Event()

    def work(item, _):
        assert item or second_is_done.wait(30)
        second_is_done.set()
        return item

    assert list(in_turn(work, range(5), lambda _: SILENT)) == [0, 1, 2, 3, 4]


def test_a_caller_that_is_cancelled_stops_the_work_and_begins_no_more():
    begun, ended = [], []

    def work(item, progress):
        begun.append(item)
        try:
            for _ in range(3000):
                progress.report(0.5)
                time.sleep(0.01)
        except BaseException:
            ended.append(item)
            raise

    def cancel(*_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        list(in_turn(work, range(5), lambda _: Progress(cancel)))
    assert sorted(begun) == sorted(ended) == [0, 1]
