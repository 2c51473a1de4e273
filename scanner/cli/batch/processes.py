"""Runs jobs in local processes. Unlike in the standard pools, the death of one harms no other job."""

import multiprocessing
import os
import signal
from collections import Counter, deque
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from multiprocessing.connection import wait
from typing import Any

from scanner.cli.batch.job import ATTEMPTS, Job, process
from scanner.cli.batch.outcome import Outcome
from scanner.core.parallel import thread_count
from scanner.core.words import COMPILING

_STOP_S = 5.0  # for a worker to end by itself


class _Worker:
    def __init__(self, threads: int) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, far_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(far_end, threads), daemon=True)
        self.process.start()
        far_end.close()
        self.job: Job | None = None

    def take(self, job: Job) -> None:
        self.job = job
        with suppress(OSError):  # its death shows when the pipe is read
            self.pipe.send(job)

    def stop(self) -> None:
        self.pipe.close()
        if self.job:
            self.process.terminate()
        self.process.join(_STOP_S)
        self.process.kill()
        self.process.join()
        if self.job:
            self.job.tidy()


def in_processes(
    jobs: Sequence[Job], at_once: int | None, say: Callable[[str], None]
) -> Generator[Outcome, None, None]:
    """Each job's outcome, as it ends. The cores are shared out among the processes."""
    count = min(at_once or thread_count(), len(jobs))
    threads = max(thread_count() // count, 1)
    waiting = deque(jobs)
    deaths: Counter[Job] = Counter()
    workers: list[_Worker] = []
    compiling = False
    try:
        while waiting or any(worker.job for worker in workers):
            while waiting and len(workers) < count:
                workers.append(_Worker(threads))
            for worker in workers:
                if waiting and not worker.job:
                    worker.take(waiting.popleft())
            busy: dict[Any, tuple[_Worker, Job]] = {w.pipe: (w, w.job) for w in workers if w.job}
            worker, job = busy[wait(list(busy))[0]]
            try:
                message = worker.pipe.recv()
            except (EOFError, OSError):
                workers.remove(worker)
                worker.stop()
                deaths[job] += 1
                if deaths[job] < ATTEMPTS:
                    waiting.append(job)
                    continue
                message = job.given_up()
            if isinstance(message, Outcome):
                worker.job = None
                yield message
            elif not compiling:
                compiling = True
                say(COMPILING)
    finally:
        for worker in workers:
            worker.stop()


def _serve(pipe: Any, threads: int) -> None:
    """Sends each job's outcome, and None when kernels must be compiled. Ends when the pipe closes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the parent, which stops this process
    os.environ["SCANNER_THREADS"] = str(threads)
    from scanner.kernels.jit import on_first_compile

    with suppress(EOFError, OSError), on_first_compile(lambda: pipe.send(None)):
        while True:
            pipe.send(process(pipe.recv()))
