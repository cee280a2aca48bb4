"""Running work on this machine's cores: a loky process and a pipe for each worker.

The pools will not do. Those of `multiprocessing`, `concurrent.futures` and loky keep both ends of their
pipes open, and so wait for ever on a worker that dies halfway through a message.
"""

import faulthandler
import io
import multiprocessing
import os
import pickle
import signal
import threading
import traceback
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from functools import cache, cached_property
from multiprocessing.connection import Connection, Pipe, wait
from typing import Any, TypeVar

import cloudpickle

from modestack._checks import InputError

MAX_WORKERS = 60 if os.name == "nt" else 1024  # Windows waits on at most 63 handles
_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_UNSENT = "what {} raised or returned could not be sent back"
_unpack = cache(pickle.loads)
Job = TypeVar("Job")


class _PicklerWithoutCaches(cloudpickle.Pickler):
    """Leaves out the cached tables of our own objects, which a worker can make again."""

    def reducer_override(self, value: Any) -> Any:
        kind = type(value)
        if kind.__module__.startswith("modestack.") and hasattr(value, "__dict__"):
            state = vars(value)
            kept = {k: v for k, v in state.items() if not isinstance(getattr(kind, k, None), cached_property)}
            if len(kept) < len(state):
                return object.__new__, (kind,), kept
        return super().reducer_override(value)


def pack(experiment: object) -> bytes:
    """The experiment for `pickle.loads` in another process; cloudpickle also carries a notebook's code."""
    packed = io.BytesIO()
    try:
        _PicklerWithoutCaches(packed).dump(experiment)
    except (pickle.PicklingError, TypeError, AttributeError, RuntimeError) as error:
        raise InputError(f"experiment cannot be sent to other processes ({error})") from None
    return packed.getvalue()


def _end_with_parent(lifeline: Connection) -> None:
    """Nothing is sent down this pipe. The system closes it when the parent ends, however that happens."""
    with suppress(EOFError, OSError):
        lifeline.recv_bytes()
    os._exit(1)  # whatever the main thread is doing


def _reply(packed: bytes, job: object) -> bytes:
    """The job's result, the exception that it raised, and that exception's traceback."""
    outcome: tuple[Any, BaseException | None, str]
    try:
        outcome = _unpack(packed)(job), None, ""
    except BaseException as error:
        outcome = None, error, traceback.format_exc()
    try:
        return cloudpickle.dumps(outcome)
    except Exception:
        return pickle.dumps((None, RuntimeError(_UNSENT.format(job)), traceback.format_exc()))


def _serve(pipe: Connection, lifeline: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    faulthandler.enable()  # a crash prints where it happened
    multiprocessing.current_process().daemon = False  # so that the work may start processes of its own
    threading.Thread(target=_end_with_parent, args=(lifeline,), daemon=True).start()
    with suppress(EOFError, ConnectionError):
        packed = pipe.recv_bytes()
        while True:
            pipe.send_bytes(_reply(packed, pipe.recv()))


def _start(lifeline: Connection) -> tuple[Connection, Any]:
    """Our end of a new worker's pipe, and its process."""
    from loky.backend import get_context

    environment = dict.fromkeys((*_THREADS, "TQDM_DISABLE"), "1")
    ours, theirs = Pipe()
    with theirs:  # only the worker keeps it open, so its death closes the pipe
        process = get_context("loky").Process(
            target=_serve, args=(theirs, lifeline), env=environment, daemon=True
        )
        process.start()
    return ours, process


def _send(pipe: Connection, message: bytes) -> None:
    with suppress(ConnectionError):  # `_result` reports the death
        pipe.send_bytes(message)


def _result(pipe: Any, process: Any, job: object) -> Any:
    try:
        reply = pipe.recv_bytes()
    except (EOFError, OSError):
        process.join()
        raise RuntimeError(
            f"a worker died during {job} (exit code {process.exitcode}). If memory ran out, "
            "lower batch or workers. With folder=, finished batches are kept and the same call resumes."
        ) from None
    try:
        result, raised, trace = pickle.loads(reply)
    except Exception as error:
        raise RuntimeError(_UNSENT.format(job)) from error
    if raised is not None:
        raised.add_note(f"In the worker:\n{trace}")
        raise raised
    return result


def on_processes(
    work: Callable[[Job], Any], jobs: Iterator[Job], workers: int
) -> Generator[tuple[Job, Any], None, None]:
    """Each job with its `work(job)`, as they finish. A worker has one BLAS thread and one job."""
    from loky.backend.utils import kill_process_tree

    packed = pack(work)
    lifeline, held = Pipe(duplex=False)
    processes: dict[Any, Any] = {}  # by pipe
    running: dict[Any, Job] = {}

    def feed(pipe: Any) -> None:
        if (job := next(jobs, None)) is not None:
            _send(pipe, cloudpickle.dumps(job))
            running[pipe] = job

    try:
        processes.update(_start(lifeline) for _ in range(workers))
        for pipe in processes:
            _send(pipe, packed)
            feed(pipe)
        while running:
            for pipe in wait(running, 0.2):  # Windows sees Ctrl-C only between waits
                job = running.pop(pipe)
                result = _result(pipe, processes[pipe], job)
                feed(pipe)
                yield job, result
    finally:
        for process in processes.values():
            if process.is_alive():
                kill_process_tree(process)
        for end in (*processes, lifeline, held):
            end.close()
