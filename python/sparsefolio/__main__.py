"""The `sparsefolio` command."""

import signal
import sys

from . import _native


def main() -> int:
    # Python's own handler would only note Ctrl-C until the command returned.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    # On a cluster's node, a file such as signal.py in the working folder must not hide Python's own.
    safe_path = ["-P"] if sys.version_info >= (3, 11) else []
    return _native.command([sys.executable, *safe_path, "-m", "sparsefolio"], sys.argv[1:])


if __name__ == "__main__":
    sys.exit(main())
