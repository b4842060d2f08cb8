"""Where blocks of situations are computed: here, in other processes, or on a Dask cluster."""

import os
import signal
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import ExitStack, contextmanager
from typing import Any, Self, TypeVar

import numpy as np

from calibrator.errors import CalibratorError, MissingExtraError
from calibrator.version import __version__

_DEEPEST_CALLS = 5000
_Result = TypeVar("_Result")


@contextmanager
def computing() -> Iterator[None]:
    """Room for a formula at the limit of nesting, and silence where a map runs into 0 or infinity."""
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, _DEEPEST_CALLS))
    try:
        with np.errstate(all="ignore"):
            yield
    finally:
        sys.setrecursionlimit(limit)


def _in_worker(version: str, task: Callable[[], _Result]) -> _Result:
    if version != __version__:
        raise CalibratorError(
            f"a worker has calibrator {__version__}, not {version}. Install the same on all."
        )
    with computing():
        return task()


def _serve_parent() -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed."""
    from multiprocessing import parent_process
    from threading import Thread

    def end_with_parent() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    Thread(target=end_with_parent, daemon=True).start()


class Workers(ExitStack):
    def __init__(self, jobs: int, scheduler: str | None) -> None:
        super().__init__()
        self._jobs, self._scheduler = jobs, scheduler
        self._executor: Executor | None = None
        self._lost: tuple[type[BaseException], ...] = (BrokenExecutor, CancelledError)

    def __enter__(self) -> Self:
        if self._scheduler is not None:
            self._executor = self._cluster(self._scheduler)
        return self

    def _cluster(self, address: str) -> Any:
        try:
            from distributed import Client, KilledWorker
        except ImportError:
            raise MissingExtraError("--scheduler", "cluster") from None
        try:
            client = self.enter_context(Client(address, timeout=10, set_as_default=False))
            client.wait_for_workers(1, timeout=60)
        except (OSError, ValueError) as error:
            text = f"no Dask scheduler with workers answers at {address}: {error}. Check the address."
            raise CalibratorError(text) from None
        self._jobs = max(self._jobs, sum(client.nthreads().values()))
        self._lost += (KilledWorker, OSError)
        return client.get_executor(pure=False)

    def _processes(self) -> Executor:
        from concurrent.futures import ProcessPoolExecutor
        from multiprocessing import get_context

        # Each process has one core, so a threaded BLAS would only get in the others' way.
        if "OPENBLAS_NUM_THREADS" not in os.environ:
            os.environ["OPENBLAS_NUM_THREADS"] = "1"
            self.callback(os.environ.pop, "OPENBLAS_NUM_THREADS", None)
        pool = ProcessPoolExecutor(self._jobs, get_context("spawn"), _serve_parent)
        self.callback(pool.shutdown, cancel_futures=True)
        return pool

    def results(self, tasks: Iterable[Callable[[], _Result]], count: int) -> Iterator[_Result]:
        """In order. Only a few tasks wait at a time, so memory does not grow with their number."""
        if self._scheduler is None and (self._jobs == 1 or count == 1):
            yield from (task() for task in tasks)
            return
        self._executor = self._executor or self._processes()
        waiting: deque[Future[_Result]] = deque()
        try:
            for task in tasks:
                waiting.append(self._executor.submit(_in_worker, __version__, task))
                if len(waiting) > 4 * self._jobs:
                    yield waiting.popleft().result()
            while waiting:
                yield waiting.popleft().result()
        except self._lost as error:
            raise CalibratorError(
                f"the workers were lost ({type(error).__name__}), perhaps out of memory. Try fewer jobs. "
                'A script that uses jobs must call run under `if __name__ == "__main__":`.'
            ) from None
