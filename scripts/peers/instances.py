"""Writes the inputs of the large benchmarks: a simulated market, and Frangioni and Gentile's problems."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

FACTORS = 5


def simulate_market(assets: int, periods: int) -> NDArray[np.float64]:
    """Seeded daily returns, to six decimals: a market, four weaker factors, and each stock's own noise."""
    random = np.random.default_rng(assets)
    loadings = random.normal(0.0, 0.4, (FACTORS, assets))
    loadings[0] += 1.0
    factors = random.normal(0.0, 0.006, (periods, FACTORS))
    factors[:, 0] = random.normal(0.0004, 0.01, periods)
    noise = random.normal(size=(periods, assets)) * random.uniform(0.01, 0.03, assets)
    return np.asarray((factors @ loadings + noise).round(6))


def write_market(path: Path, returns: NDArray[np.float64]) -> None:
    names = ",".join(f"S{i}" for i in range(returns.shape[1]))
    np.savetxt(path, returns, fmt="%.6f", delimiter=",", header=names, comments="")


@dataclass
class BuyIn:
    """Least x'Qx with a floor on the return, and each weight zero or within its bounds."""

    mean: NDArray[np.float64]
    covariance: NDArray[np.float64]
    target: float
    lower: NDArray[np.float64]
    upper: NDArray[np.float64]


def read_buy_in(stem: Path) -> BuyIn:
    """Reads the four files of one of Frangioni and Gentile's instances."""

    def words(suffix: str) -> list[str]:
        return stem.with_suffix(suffix).read_text(encoding="ascii").split()

    n = int(words(".txt")[0])
    mean = np.array(words(".txt")[1 : 1 + 2 * n : 2], dtype=float)
    covariance = np.array(words(".mat")[1 : 1 + n * n], dtype=float).reshape(n, n)
    lower, upper = np.array(words(".bds")[: 2 * n], dtype=float).reshape(n, 2).T
    return BuyIn(mean, (covariance + covariance.T) / 2, float(words(".rho")[0]), lower, upper)


def write_port(path: Path, problem: BuyIn) -> None:
    """Writes the moments in OR-Library's `port` layout, with every digit."""
    deviation = np.sqrt(np.diag(problem.covariance))
    correlation = problem.covariance / np.outer(deviation, deviation)
    np.fill_diagonal(correlation, 1.0)
    n, rows = len(deviation), correlation.tolist()
    lines = [str(n), *(f"{m} {s}" for m, s in zip(problem.mean, deviation, strict=True))]
    lines += [f"{i + 1} {j + 1} {rows[i][j]}" for i in range(n) for j in range(i, n)]
    path.write_text("\n".join(lines) + "\n", encoding="ascii")


def buy_in_experiment(port: Path, problem: BuyIn, solver: str) -> str:
    def by_asset(values: NDArray[np.float64]) -> str:
        return "{ " + ", ".join(f'"{i + 1}" = {value}' for i, value in enumerate(values)) + " }"

    return f"""
datasets = [{{ name = "instance", path = '{port}', format = "port" }}]
[[methods]]
name = "{solver}"
model = "min-variance"
solver = "{solver}"
target_return = {problem.target}
target_rule = "at-least"
min_weight = {by_asset(problem.lower)}
max_weight = {by_asset(problem.upper)}
"""
