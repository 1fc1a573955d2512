//! The metrics that follow from a series of net returns. Where one is undefined it is `None`.

/// γ of the certainty equivalent `mean − γ·variance/2`, as in DeMiguel, Garlappi and Uppal (2009).
const RISK_AVERSION: f64 = 1.0;

/// The share of periods that CVaR averages over.
const TAIL: f64 = 0.05;

/// A deviation of returns this small is rounding, and no risk to divide by.
const NO_RISK: f64 = 1e-14;

/// A job's returns in each period. In sample there are no periods, only the moments.
#[derive(Default)]
pub struct Returns {
    pub net: Vec<f64>,
    /// Less the risk-free rate.
    pub excess: Vec<f64>,
    /// Less the benchmark's; empty if there is none.
    pub active: Vec<f64>,
    /// Each of the dataset's `risk_factors` in the same periods.
    pub factors: Vec<Vec<f64>>,
    /// The mean and the deviation of `net`, and of `excess`.
    pub moments: [(Option<f64>, Option<f64>); 2],
    pub periods_per_year: Option<f64>,
    /// Ruin ends the series, and a ratio over the periods before it could still be positive.
    pub is_ruined: bool,
}

impl Returns {
    /// Fills in the moments from the series.
    pub fn with_moments(self) -> Self {
        let moments = [&self.net, &self.excess]
            .map(|series| (average(series.iter().copied()), deviation(series)));
        Self { moments, ..self }
    }

    fn unless_ruined(&self, ratio: Option<f64>) -> Option<f64> {
        ratio.filter(|_| !self.is_ruined)
    }

    /// The final wealth and the greatest fall. The starting wealth of 1 is the first peak, so a loss
    /// in the first period counts. No more than everything can be lost.
    fn wealth_and_drawdown(&self) -> Option<(f64, f64)> {
        let (mut wealth, mut peak, mut drawdown) = (1.0_f64, 1.0_f64, 0.0_f64);
        for r in &self.net {
            wealth *= (1.0 + r).max(0.0);
            peak = peak.max(wealth);
            drawdown = drawdown.max(1.0 - wealth / peak);
        }
        (!self.net.is_empty()).then_some((wealth, drawdown))
    }
}

fn average(values: impl ExactSizeIterator<Item = f64>) -> Option<f64> {
    let count = values.len() as f64;
    Some(values.fold(0.0, |sum, x| sum + x) / count).filter(|mean| mean.is_finite())
}

/// With divisor T − 1.
fn deviation(values: &[f64]) -> Option<f64> {
    let centre = average(values.iter().copied())?;
    let squares: f64 = values.iter().map(|x| (x - centre) * (x - centre)).sum();
    Some((squares / (values.len() - 1) as f64).sqrt()).filter(|deviation| deviation.is_finite())
}

fn per_risk(reward: Option<f64>, risk: Option<f64>) -> Option<f64> {
    Some(reward? / risk.filter(|&risk| risk > NO_RISK)?)
}

pub fn mean(returns: &Returns) -> Option<f64> {
    returns.moments[0].0
}

pub fn volatility(returns: &Returns) -> Option<f64> {
    returns.moments[0].1
}

pub fn volatility_annual(returns: &Returns) -> Option<f64> {
    Some(volatility(returns)? * returns.periods_per_year?.sqrt())
}

pub fn sharpe(returns: &Returns) -> Option<f64> {
    let (excess, deviation) = returns.moments[1];
    returns.unless_ruined(per_risk(excess, deviation))
}

pub fn sharpe_annual(returns: &Returns) -> Option<f64> {
    Some(sharpe(returns)? * returns.periods_per_year?.sqrt())
}

pub fn sortino(returns: &Returns) -> Option<f64> {
    let downside = average(returns.excess.iter().map(|x| x.min(0.0) * x.min(0.0)));
    returns.unless_ruined(per_risk(returns.moments[1].0, downside.map(f64::sqrt)))
}

pub fn certainty_equivalent(returns: &Returns) -> Option<f64> {
    let (mean, volatility) = (mean(returns)?, volatility(returns)?);
    returns.unless_ruined(Some(mean - 0.5 * RISK_AVERSION * volatility * volatility))
}

pub fn cumulative_return(returns: &Returns) -> Option<f64> {
    Some(returns.wealth_and_drawdown()?.0 - 1.0)
}

pub fn return_annual(returns: &Returns) -> Option<f64> {
    let per_period = returns.periods_per_year? / returns.net.len() as f64;
    Some(libm::pow(returns.wealth_and_drawdown()?.0, per_period) - 1.0)
}

pub fn max_drawdown(returns: &Returns) -> Option<f64> {
    Some(returns.wealth_and_drawdown()?.1)
}

pub fn tracking_error(returns: &Returns) -> Option<f64> {
    deviation(&returns.active)
}

pub fn tracking_mse(returns: &Returns) -> Option<f64> {
    average(returns.active.iter().map(|x| x * x))
}

pub fn information_ratio(returns: &Returns) -> Option<f64> {
    let lead = average(returns.active.iter().copied());
    returns.unless_ruined(per_risk(lead, tracking_error(returns)))
}

/// The mean loss in the tail; the period on its edge counts in part (Rockafellar and Uryasev 2002).
pub fn cvar(returns: &Returns) -> Option<f64> {
    let mut net = returns.net.clone();
    net.sort_by(f64::total_cmp);
    let tail = TAIL * net.len() as f64;
    let share = |rank: usize| (tail - rank as f64).clamp(0.0, 1.0);
    let losses = net.iter().enumerate().map(|(rank, r)| -r * share(rank));
    Some(losses.fold(0.0, |sum, loss| sum + loss) / tail)
}
