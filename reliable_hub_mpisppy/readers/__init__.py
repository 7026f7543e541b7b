"""From files to a network or a failure model.

Every table takes one path: bytes (``text``, ``workbook``) to a grid of cells (``grid``), to a
layout (``matrix``, ``long``, ``nodes``, ``benchmark``), to a network (``joining``, ``assembly``).
"""

from .context import Context
from .failure_tables import load_regions, load_scenarios, read_regions, read_scenarios
from .networks import Reading, load_network, read_network
from .numbers import parse_probability
from .site_limits import load_limits, read_limits
from .site_rows import SiteRows, site_rows
from .sites import read_sites, sites_in
from .text import read_text

__all__ = [
    "Context",
    "Reading",
    "SiteRows",
    "load_limits",
    "load_network",
    "load_regions",
    "load_scenarios",
    "parse_probability",
    "read_limits",
    "read_network",
    "read_regions",
    "read_scenarios",
    "read_sites",
    "read_text",
    "site_rows",
    "sites_in",
]
