"""The base of the parts of a result."""

from typing import Any


class Record:
    """Its fields are read as attributes, or by key as in the JSON."""

    def __getitem__(self, key: str) -> Any:
        return vars(self)[key]
