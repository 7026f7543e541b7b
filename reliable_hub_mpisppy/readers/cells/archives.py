"""Files that are compressed, alone or together."""

import bz2
import gzip
import io
import lzma
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from ...problem import InputError
from ..limits import MAX_FILE_BYTES, MAX_UNPACKED_BYTES, check_size

ZIP = b"PK\x03\x04"
SUFFIXES = (".gz", ".bz2", ".xz", ".zip")
_STREAMS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh91AY&SY": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}


def decompressed(data: bytes, source: str) -> bytes:
    """``data`` itself, if it is no gzip, bzip2 or xz."""
    for start, opener in _STREAMS.items():
        if data.startswith(start):
            with _unpacking(source, "a compressed file"), opener(io.BytesIO(data)) as stream:
                data = stream.read(MAX_FILE_BYTES + 1)
            check_size(f"{source}, unpacked,", len(data), MAX_FILE_BYTES)
    if data[257:262] == b"ustar":
        raise InputError(f"{source} is a tar archive; unpack it, or give a zip.")
    return data


class Archive:
    """A zip, which may be a workbook."""

    def __init__(self, data: bytes, source: str) -> None:
        self._source = source
        with _unpacking(source, "an .xlsx workbook or a zip"):
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        self.names = [part.filename for part in self._zip.infolist() if not part.is_dir()]

    @property
    def is_xlsx(self) -> bool:
        return any(name.startswith("xl/") and name.endswith(".xml") for name in self.names)

    @property
    def is_ods(self) -> bool:
        return {"mimetype", "content.xml"} <= set(self.names)

    def check_whole(self) -> None:
        """For a workbook, which is read as one. zipfile never unpacks more than a part states."""
        size = sum(part.file_size for part in self._zip.infolist())
        check_size(f"{self._source}, unpacked,", size, MAX_UNPACKED_BYTES)

    def read(self, name: str, most: int | None = None) -> bytes:
        part = self._zip.getinfo(name)
        check_size(f"{self._source}:{name}, unpacked,", part.file_size, most or MAX_FILE_BYTES)
        if part.flag_bits & 1:
            raise InputError(f"{self._source} has a password; unpack it first.")
        with _unpacking(self._source, "a zip"):
            return self._zip.read(part)


@contextmanager
def _unpacking(source: str, what: str) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except Exception:  # each library has its own kinds
        raise InputError(f"{source} is damaged, cut off or not {what}; save it again.") from None
