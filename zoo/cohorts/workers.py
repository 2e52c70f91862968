"""Jobs on all cores, in processes that may crash alone and that never outlive their parent."""

import os
import signal
import threading
import time
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from typing import Any

from zoo.errors import ZooError

THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "POLARS_MAX_THREADS")
CRASHED = "The process that read it was killed, probably for lack of memory. Run again with fewer --workers."

Done = tuple[int, Any, str]
"""An item's index, and the job's result or else the reason why there is none."""


def worker_count(workers: int | None) -> int:
    """By default, the cores that this process may use."""
    if workers is None:
        from joblib import cpu_count

        return cpu_count()
    if type(workers) is not int or workers < 1:
        raise ZooError(f"workers is {workers!r}. Give a number of processes from 1.")
    return workers


def in_parallel(job: Callable[[Any], Any], items: Sequence[Any], workers: int) -> Generator[Done, None, None]:
    """``job(item)`` for each item, as they finish. One worker is this process itself."""
    if workers == 1 or len(items) < 2:
        yield from ((index, *_guarded(job, item)) for index, item in enumerate(items))
        return
    # Unlike the standard pool, loky neither forks a process with threads nor runs the user's script again.
    from joblib.externals.loky import ProcessPoolExecutor

    count = min(workers, len(items))
    threads = dict.fromkeys(THREADS, str(max(1, worker_count(None) // count)))
    waiting = list(reversed(range(len(items))))
    running: dict[Future[Any], tuple[int, Any]] = {}
    pools: list[Any] = []

    def begin(pool: Any = None) -> None:
        """A pool for each worker, so that a crash is known to be that of one item."""
        if pool is None:
            pool = ProcessPoolExecutor(1, initializer=_follow, initargs=(os.getpid(),), env=threads)
            pools.append(pool)
        index = waiting.pop()
        running[pool.submit(_guarded, job, items[index])] = index, pool

    try:
        for _ in range(count):
            begin()
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                index, pool = running.pop(future)
                crashed = isinstance(future.exception(), BrokenExecutor)
                result, error = (None, CRASHED) if crashed else future.result()
                yield index, result, error
                if waiting:
                    begin(None if crashed else pool)
    finally:
        for pool in pools:
            pool.shutdown(kill_workers=bool(running))


def _guarded(job: Callable[[Any], Any], item: Any) -> tuple[Any, str]:
    try:
        return job(item), ""
    except ZooError as error:
        return None, str(error)
    except OSError as error:
        return None, f"{error.filename or 'A file'}: {error.strerror or error}. Check its permissions."
    except MemoryError:
        return None, "It does not fit into memory. Run again with fewer --workers."
    except Exception as error:  # whatever one recording does to a reader, the others must be finished
        return None, f"It could not be processed ({type(error).__name__}: {error})."


def _follow(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end when it does, even by SIGKILL."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
