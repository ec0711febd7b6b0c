"""The HDF5 file that holds a job's record, with a checksum and the name of its job."""

import hashlib
import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import h5py

from emverify.solvers.errors import DamagedRecord
from emverify.solvers.files import write_whole

# The checksum sits in HDF5's user block, so the file is checked whole before the library sees any of it.
_USER_BLOCK = 512


@contextmanager
def writing(path: Path, job_hash: str) -> Iterator[h5py.File]:
    """The file appears whole or not at all."""
    buffer = io.BytesIO()
    with h5py.File(buffer, "w", userblock_size=_USER_BLOCK) as file:
        file.attrs["job_hash"] = job_hash
        yield file
    body = buffer.getvalue()[_USER_BLOCK:]
    write_whole(path, _seal(body) + body)


@contextmanager
def reading(path: Path, job_hash: str | None) -> Iterator[h5py.File]:
    """With a `job_hash`, only that job's record will do. The file's name proves nothing, because files get copied."""
    content = path.read_bytes()
    if content[:_USER_BLOCK] != _seal(content[_USER_BLOCK:]):
        raise DamagedRecord(f"{path} is damaged: its checksum does not match.")
    with h5py.File(io.BytesIO(content), "r") as file:
        if job_hash and file.attrs.get("job_hash") != job_hash:
            raise DamagedRecord(f"{path} is the record of another job.")
        yield file


def _seal(body: bytes) -> bytes:
    return f"emverify record, sha256 {hashlib.sha256(body).hexdigest()}".encode().ljust(_USER_BLOCK)
