"""Runs a command, and prints its seconds and its peak memory in MiB.

This is a process of its own because a child's peak starts at the size of its parent, and the
benchmark's is hundreds of MiB once the peers are imported.
"""

import resource
import subprocess
import sys
import time


def main() -> None:
    start = time.perf_counter()
    code = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL)
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    print(seconds, peak / (2**20 if sys.platform == "darwin" else 2**10))
    sys.exit(code)


if __name__ == "__main__":
    main()
