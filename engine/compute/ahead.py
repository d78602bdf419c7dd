"""Work that is begun before its turn, since one trace leaves the cores idle at times."""

import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from itertools import islice

from leitgestand.core.kernels import Item, Result, thread_count
from leitgestand.core.progress import Progress

AT_ONCE = 2  # with the one that the caller uses, since each needs much memory
HEARTBEAT = 0.1  # s between two reports


def in_turn(
    work: Callable[[Item, Progress], Result], items: Iterable[Item], progress_of: Callable[[Item], Progress]
) -> Generator[Result, None, None]:
    """`work` of each item in order, with the next one under way while the caller uses the last.

    Only the caller's thread reports, and only of the item whose turn it is. If it stops, so does all work.
    """
    if thread_count() == 1:
        yield from (work(item, progress_of(item)) for item in items)
        return
    is_over, waiting = threading.Event(), iter(items)

    def begin(item: Item) -> tuple[Item, Future[Result], list[float]]:
        done = [0.0]

        def hear(fraction: float, _: object) -> None:
            if is_over.is_set():
                raise CancelledError
            done[0] = fraction

        return item, pool.submit(work, item, Progress(hear)), done

    pool = ThreadPoolExecutor(AT_ONCE)
    try:
        begun = deque(map(begin, islice(waiting, AT_ONCE)))
        while begun:
            item, future, done = begun.popleft()
            progress = progress_of(item)
            while wait([future], HEARTBEAT).not_done:
                progress.report(done[0])
            yield future.result()
            begun.extend(map(begin, islice(waiting, 1)))
    finally:
        is_over.set()
        pool.shutdown(cancel_futures=True)
