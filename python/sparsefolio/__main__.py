"""The `sparsefolio` command."""

import signal
import sys

from . import _native


def main() -> int:
    # Python's own handler would only note Ctrl-C until the command returned.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.command([sys.executable, "-m", "sparsefolio"], sys.argv[1:])


if __name__ == "__main__":
    sys.exit(main())
