"""Runs jobs on a Dask cluster whose workers see the same files at the same paths."""

import logging
import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from typing import Any

from scanner.cli.batch.job import Job, process
from scanner.cli.batch.outcome import Outcome
from scanner.cli.terminal import cause_of
from scanner.core.errors import ScannerError

CONNECT_S = 10.0
NO_WORKERS_S = 300.0  # a queueing system can take minutes to start one
_POLL_S = 2.0


def on_cluster(
    jobs: Sequence[Job], address: str, at_once: int | None, say: Callable[[str], None]
) -> Generator[Outcome, None, None]:
    """Each job's outcome, as it ends. The scheduler gives a dead worker's jobs to another."""
    try:
        import distributed
    except ImportError:
        raise ScannerError("--scheduler needs Dask. Install it with: pip install distributed") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # a failure gets one line, from here
    try:
        client = distributed.Client(address, timeout=CONNECT_S)
    except (OSError, ValueError) as error:
        raise ScannerError(f"No Dask scheduler answers at {address}.") from error

    waiting = deque(jobs)
    running: dict[Any, Job] = {}
    idle_since: float | None = None
    with client:
        while waiting or running:
            while waiting and len(running) < (at_once or len(jobs)):
                job = waiting.popleft()
                running[client.submit(process, job, pure=False)] = job
            with suppress(TimeoutError, distributed.client.CancelledError):
                distributed.wait(list(running), _POLL_S, return_when="FIRST_COMPLETED")
            if client.status != "running":
                raise _lost(address)
            done = [future for future in running if future.done()]
            for future in done:
                yield _outcome(future, running.pop(future), address)
            if done or _has_workers(client, address):
                idle_since = None
            elif idle_since is None:
                idle_since = time.monotonic()
                say("The cluster has no workers. Waiting for one.")
            elif time.monotonic() - idle_since > NO_WORKERS_S:
                raise ScannerError(f"The cluster at {address} has no workers. Run again when it has.")


def _has_workers(client: Any, address: str) -> bool:
    try:
        return bool(client.nthreads())
    except (OSError, RuntimeError) as error:
        raise _lost(address) from error


def _lost(address: str) -> ScannerError:
    return ScannerError(f"The scheduler at {address} was lost. Run again to go on where this stopped.")


def _outcome(future: Any, job: Job, address: str) -> Outcome:
    import distributed

    try:
        outcome: Outcome = future.result()
    except distributed.KilledWorker:
        return job.given_up()
    except distributed.client.CancelledError as error:
        raise _lost(address) from error
    except Exception as error:
        return job.failure(f"The cluster could not run it. {cause_of(error)}")
    job.tidy()
    return outcome
