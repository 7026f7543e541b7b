"""From files to a network or a failure model.

Every table takes one path: bytes (``text``, ``workbook``) to a grid of cells (``grid``), to a
layout (``matrix``, ``long``, ``nodes``, ``benchmark``), to a network (``joining``, ``assembly``).
"""

from .cells.numbers import parse_probability
from .cells.text import read_text
from .context import Context
from .model.failure_tables import load_regions, load_scenarios, read_regions, read_scenarios
from .model.networks import Reading, load_network, read_network
from .model.site_limits import load_limits, read_limits
from .model.sites import read_sites, sites_in
from .tables.site_rows import SiteRows, site_rows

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
