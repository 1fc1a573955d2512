"""An external solver in plain Python: a template for your own.

It holds the `max_assets` assets of least variance, each in inverse proportion to its variance.

    [[methods]]
    name = "inverse variance"
    model = "min-variance"
    max_assets = 5
    command = ["python3", "inverse_variance.py"]
"""

import json
import sys
from typing import Any


def solve(request: dict[str, Any]) -> list[float]:
    """Return a weight for each of the request's assets, summing to 1."""
    variances = [row[i] for i, row in enumerate(request["covariance"])]
    calmest = sorted(range(len(variances)), key=lambda i: variances[i])
    held = calmest[: request["constraints"]["max_assets"]]
    if variances[held[0]] <= 0:
        raise ValueError(f"{request['assets'][held[0]]} has no variance to invert")
    total = sum(1 / variances[i] for i in held)
    weights = [0.0] * len(variances)
    for i in held:
        weights[i] = 1 / variances[i] / total
    return weights


def main() -> None:
    """Answer each line until the input closes. Anything else printed must go to stderr."""
    for line in sys.stdin.buffer:
        reply: dict[str, Any]
        try:
            reply = {"weights": solve(json.loads(line))}
        except ValueError as error:
            reply = {"error": str(error)}
        print(json.dumps(reply), flush=True)


if __name__ == "__main__":
    main()
