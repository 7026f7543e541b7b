"""``python -m reliable_hub_mpisppy`` is the ``reliable-hub`` command."""

import sys

from .cli.main import program

sys.exit(program())
