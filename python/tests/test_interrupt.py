"""Each solve here would take hours. The timeout only keeps a fault from hanging the tests."""

import subprocess
import sys

import pytest

# The signal comes from a Python thread, which can run only while the solve has released the GIL.
PROGRAM = """
import signal, threading
import numpy as np
import sparsefolio as sf

returns = np.random.default_rng(1).normal(0.01, 0.05, (400, 300))
solve, run = sf.solve, sf.run
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()
try:
    {call}
except KeyboardInterrupt:
    print("stopped, then", solve(returns[:, :9], model="min-variance", max_assets=3).status)
"""
TREE = "max_assets=30, options={'node_limit': 10**10}"
CALLS = [
    f"solve(returns, model='min-variance', allow_short=True, {TREE})",
    f"solve(returns, model='min-cvar', {TREE})",
    f"solve(returns, model='return-per-variance', solver='exact', {TREE})",
    (
        "solve(returns, model='min-variance', max_assets=30, solver='memetic', "
        "options={'generations': 10**6})"
    ),
    "solve(returns, model='min-variance', function=lambda _: [0 for _ in iter(int, 1) if _])",
    (
        "run({'datasets': [{'data': returns}], 'windows': [{'train': 350}], "
        f"'methods': [dict(model='min-variance', allow_short=True, {TREE})]}})"
    ),
]


@pytest.mark.parametrize("call", CALLS)
def test_ctrl_c_stops_a_long_call_and_the_next_one_works(call):
    command = [sys.executable, "-c", PROGRAM.format(call=call)]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)
    assert (ended.stdout, ended.stderr) == ("stopped, then optimal\n", "")
