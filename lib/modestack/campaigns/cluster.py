"""Running batches through a `dask.distributed.Client`. Only the client's own methods are used."""

import pickle
import queue
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

from modestack._checks import InputError
from modestack.campaigns.batches import Batch, Experiment, Results, run_batch
from modestack.campaigns.processes import pack

_RECOUNT = 2.0  # s between looks at the cluster's size, which may change


def check_client(client: Any, workers: int) -> None:
    dask = sys.modules.get("distributed")  # whoever holds a client has imported it
    if dask is None or not isinstance(client, dask.Client):
        raise InputError(f"client must be a dask.distributed.Client, not a {type(client).__name__}")
    if client.asynchronous or client.status != "running":
        state = "asynchronous" if client.asynchronous else client.status
        raise InputError(f"client must be a running, blocking Client, and this one is {state}")
    if workers != 1:
        raise InputError(f"give client or workers={workers}, not both; a cluster has its own workers")


def on_cluster(experiment: Experiment, seed: int, batches: Iterator[Batch], client: Any) -> Results:
    """Results as they finish, with two batches in flight for each of the cluster's threads.

    The scheduler reruns what a dead worker held. Dask's `retries` are for exceptions, which a seeded
    batch would only repeat. With `pure=False` nothing is hashed, or shared with another campaign.
    """
    # Sent once, as a task: scattered data cannot be made again when the worker that holds it dies.
    shared = client.submit(pickle.loads, pack(experiment), pure=False)
    running: dict[str, tuple[Any, Batch]] = {}
    finished: queue.SimpleQueue[str] = queue.SimpleQueue()
    window, counted = 0, -float("inf")
    try:
        while True:
            if time.monotonic() - counted > _RECOUNT:
                window = 2 * max(sum(client.nthreads().values()), 2)
                counted = time.monotonic()
            for batch in islice(batches, max(window - len(running), 0)):
                future = client.submit(run_batch, shared, seed, batch, pure=False)
                running[future.key] = future, batch
                future.add_done_callback(lambda done: finished.put(done.key))
            if not running:
                return
            try:
                key = finished.get(timeout=0.2)  # Windows sees Ctrl-C only between waits
            except queue.Empty:
                continue
            future, batch = running[key]
            arrays = future.result()
            del running[key]
            future.release()
            yield batch, arrays
    finally:
        if client.status == "running":
            with suppress(OSError):  # a lost scheduler must not hide the first error
                client.cancel([shared, *(future for future, _ in running.values())])
