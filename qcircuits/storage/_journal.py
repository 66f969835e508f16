"""A file that grows by whole lines, under one writer at a time."""

import os
import warnings
from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout

from codes.support import FilePath, InputError, check_writable, read_bytes


class Journal:
    """Opening locks the file and changes nothing in it. `content` is what it held."""

    def __init__(self, path: FilePath) -> None:
        check_writable(path)
        if Path(path).exists() and not Path(path).is_file():
            raise InputError(
                f"{path} is not an ordinary file, so results could not be resumed from it."
            )
        self.path = path
        target = Path(path).resolve()
        # The lock has a file of its own: on Windows, locking this one would shut readers out.
        self._lock = FileLock(target.with_name(f".{target.name}.lock"), thread_local=False)
        try:
            self._file = open(path, "ab", buffering=0)  # noqa: SIM115  (closed by `close`)
        except OSError as error:
            raise InputError(f"{path}: cannot write it: {error.strerror}.") from None
        try:
            self._acquire()
            self.content = read_bytes(path)
        except BaseException:
            self.close()
            raise

    def _acquire(self) -> None:
        # The system drops the lock when its holder dies, so a killed run blocks no other.
        try:
            self._lock.acquire(blocking=False)
        except Timeout:
            raise InputError(
                f"{self.path} is being written by another run. Wait for it, or use another file."
            ) from None
        except (OSError, NotImplementedError) as error:
            warnings.warn(
                f"{self.path} cannot be locked ({error}): give it one run at a time", stacklevel=2
            )

    def cut(self, size: int) -> None:
        """Drop a torn last line."""
        self._file.truncate(size)

    def append(self, data: bytes) -> None:
        """Write all of `data`, or none of it."""
        size = os.fstat(self._file.fileno()).st_size
        try:
            while data:
                data = data[self._file.write(data) :]
        except BaseException as error:
            self.cut(size)
            if isinstance(error, OSError):
                raise InputError(
                    f"{self.path}: cannot write it: {error.strerror}. What it holds is intact; "
                    "make room, then run the same command to resume."
                ) from None
            raise

    def close(self) -> None:
        self._file.close()
        if self._lock.is_locked:
            with suppress(OSError):
                os.unlink(self._lock.lock_file)
            self._lock.release()
