"""Running batches on a dask.distributed cluster that the user has started."""

import pickle
import time
import warnings
from collections.abc import Iterable
from concurrent.futures import CancelledError

from codes import InputError
from qcircuits.points import Subject
from qcircuits.running._work import Future, Work, run_work

_CONNECT_SECONDS = 5
_RECOUNT_SECONDS = 2


class ClusterPool:
    def __init__(self, subjects: dict[str, Subject], address: str) -> None:
        if not (isinstance(address, str) and address.strip()):
            raise InputError(f"scheduler={address!r} is not an address. Write tcp://HOST:PORT.")
        try:
            import distributed
        except ImportError:
            raise InputError(
                "a scheduler needs dask.distributed. Install the cluster extra: "
                "pip install '.[cluster]' in the qcircuits folder."
            ) from None
        self._wait, self._address = distributed.wait, address
        self._killed = distributed.KilledWorker
        try:
            self._client = distributed.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise InputError(
                f"cannot reach a Dask scheduler at {address} ({error}). Check that `dask "
                "scheduler` "
                "is running there, and give its address as tcp://HOST:PORT."
            ) from None
        # Each code is the result of a task. Dask moves it to a worker once and, unlike scattered
        # data, can make it again if the workers that hold it die.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            self._subjects = {
                key: self._client.submit(pickle.loads, pickle.dumps(subject), pure=False)
                for key, subject in subjects.items()
            }
        self._threads, self._counted = self._count_threads(), time.monotonic()
        if not self._threads:
            warnings.warn(
                f"the scheduler at {address} has no workers yet; waiting for one", stacklevel=2
            )

    def _count_threads(self) -> int:
        return sum(self._client.nthreads().values())

    @property
    def size(self) -> int:
        if time.monotonic() - self._counted > _RECOUNT_SECONDS:  # workers come and go
            self._threads, self._counted = self._count_threads(), time.monotonic()
        return max(self._threads, 1)

    @property
    def full_size(self) -> int:
        return self.size

    def submit(self, work: Work) -> Future:
        pickle.dumps(work)  # Dask would bury the error that names a decoder which cannot travel
        return self._client.submit(
            run_work, self._subjects[work.task.fingerprint], work, pure=False
        )

    def finished(self, running: Iterable[Future]) -> Iterable[Future]:
        try:
            with self._client.as_current():
                done = self._wait(list(running), return_when="FIRST_COMPLETED").done
        except CancelledError:
            done = None
        if done is None or any(future.cancelled() for future in done):
            raise InputError(f"lost the scheduler at {self._address}. Restart it and run again.")
        if any(isinstance(future.exception(), self._killed) for future in done):
            raise InputError(
                "one batch has killed several workers, from lack of memory or a decoder's crash. "
                "Give each worker more memory; batches already stored are kept."
            )
        return done

    def close(self) -> None:
        self._client.close()
