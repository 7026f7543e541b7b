"""Run the command of the tree named in the argument, once for each line of JSON on stdin.

Each answer is a line of JSON. One process serves them all, which spares the start-up.
"""

import io
import json
import sys
from contextlib import redirect_stdout
from pathlib import Path

from reliable_hub_mpisppy.cli.main import main


def serve(tree: Path) -> None:
    if (loaded := Path(main.__code__.co_filename).resolve().parents[2]) != tree.resolve():
        sys.exit(f"The package was loaded from {loaded}, and not from {tree}.")
    for line in sys.stdin:
        with redirect_stdout(io.StringIO()) as out:
            status = main(json.loads(line))
        if status:
            sys.exit(status)
        print(json.dumps(json.loads(out.getvalue())), flush=True)


if __name__ == "__main__":
    serve(Path(sys.argv[1]))
