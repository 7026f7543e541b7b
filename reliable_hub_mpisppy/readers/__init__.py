"""From files to a network or a failure model.

Every table takes one path: bytes (``text``, ``workbook``) to a grid of cells (``grid``), to a
layout (``matrix``, ``long``, ``nodes``, ``benchmark``), to a network (``joining``, ``assembly``).
"""

from .context import Context
from .failure_tables import load_regions, load_scenarios, read_regions, read_scenarios
from .networks import Reading, load_network, read_network
from .numbers import parse_probability
from .text import read_text

__all__ = [
    "Context",
    "Reading",
    "load_network",
    "load_regions",
    "load_scenarios",
    "parse_probability",
    "read_network",
    "read_regions",
    "read_scenarios",
    "read_text",
]
