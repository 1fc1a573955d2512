"""Writes the answers of skfolio and statsmodels that tests/cli/stocks/competitors.rs checks.

Run it from the repository's root: python scripts/peers/competitors.py
"""

from pathlib import Path

import pandas as pd
import statsmodels.api as sm
from skfolio.cluster import HierarchicalClustering, LinkageMethod
from skfolio.optimization import (
    HierarchicalRiskParity,
    InverseVolatility,
    MaximumDiversification,
    RiskBudgeting,
)
from skfolio.seriation import HierarchicalSeriation

FIXTURES = Path("tests/fixtures")
FACTORS = ["S5V3", "S1V3", "S3V5"]
TIGHT = {"tol_gap_abs": 1e-10, "tol_gap_rel": 1e-10, "tol_feas": 1e-10}


def weights(returns: pd.DataFrame) -> pd.DataFrame:
    single = HierarchicalClustering(linkage_method=LinkageMethod.SINGLE)
    leaves = HierarchicalSeriation(hierarchical_clustering_estimator=single, optimal_ordering=False)
    # Two leaves of one node come in the order of the columns, and for us in that of variance.
    returns = returns[returns.var().sort_values().index]
    models = {
        "inverse-volatility": InverseVolatility(),
        "risk-parity": RiskBudgeting(solver_params=TIGHT),
        "hierarchical-risk-parity": HierarchicalRiskParity(seriation_estimator=leaves),
        "max-diversification": MaximumDiversification(solver_params=TIGHT),
    }
    fitted = {name: model.fit(returns).weights_ for name, model in models.items()}
    return pd.DataFrame(fitted, index=pd.Index(returns.columns, name="asset"))


def alpha(data: pd.DataFrame) -> pd.DataFrame:
    """Of 1/N on the other portfolios, after a first training window of 12 months."""
    tested = data.iloc[12:]
    excess = tested.drop(columns=[*FACTORS, "RF"]).mean(axis=1) - tested["RF"]
    lags = int(4 * (len(tested) / 100) ** (2 / 9))
    fit = sm.OLS(excess, sm.add_constant(tested[FACTORS])).fit(
        cov_type="HAC", cov_kwds={"maxlags": lags, "use_correction": False}
    )
    row = {
        "alpha": fit.params["const"],
        "alpha_t": fit.tvalues["const"],
        "beta": fit.params[FACTORS[0]],
    }
    return pd.DataFrame([row])


def main() -> None:
    data = pd.read_csv("datasets/ff30.csv", index_col=0).loc["2000-01":"2009-12"]
    weights(data.drop(columns="RF")).to_csv(FIXTURES / "skfolio-weights.csv", float_format="%.12f")
    alpha(data).to_csv(FIXTURES / "statsmodels-alpha.csv", index=False)


if __name__ == "__main__":
    main()
