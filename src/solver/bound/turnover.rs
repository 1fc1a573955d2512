//! The least turnover of a node's portfolios, which its relaxation understates: that may keep a
//! little of every holding, however few may stay and however high their floors.
//!
//! Net purchases and their fees must come to b, what the holdings leave of the budget. So for any ν
//!
//! `turnover = Σ (|w − w0| + ν·(w − w0 + fee)) − ν·b`.
//!
//! For ν from about −1 to 1, a held asset's term is least at an allowed weight next to w0.
//! Comparing that with the term at zero, and sorting the differences, gives the least sum within the
//! limits on the number of assets. That is concave in ν, and is maximised by cutting planes.

use super::{Effect, Node, Propagator};
use crate::solver::relaxation::{Choice, Relaxation};

/// The bound must pass the limit by more than the referee's tolerance.
const TOLERANCE: f64 = 2e-8;
/// The bound has few kinks near its top, so few values of ν are tried.
const CUTS: u32 = 6;

#[derive(Debug, Default)]
pub struct Turnover {
    /// What holding each open variable adds to leaving it out, at the last ν. The bound holds the
    /// first `taken`, and the last of those is the dearest.
    entries: Vec<(Line, usize)>,
    taken: usize,
}

/// `turnover + ν·spent`.
#[derive(Clone, Copy, Debug)]
struct Line {
    turnover: f64,
    spent: f64,
}

impl Line {
    fn at(self, nu: f64) -> f64 {
        self.turnover + nu * self.spent
    }

    fn plus(self, sign: f64, other: Self) -> Self {
        Self {
            turnover: self.turnover + sign * other.turnover,
            spent: self.spent + sign * other.spent,
        }
    }
}

impl Propagator for Turnover {
    #[inline]
    fn propagate(&mut self, relaxation: &mut Relaxation, node: &mut Node, _: f64) -> Effect {
        match relaxation.formulation.problem.constraints.max_turnover {
            Some(limit) if relaxation.open > 0 => self.enforce(relaxation, node, limit),
            _ => Effect::default(),
        }
    }
}

impl Turnover {
    fn enforce(&mut self, relaxation: &mut Relaxation, node: &mut Node, limit: f64) -> Effect {
        let (nu, least) = self.maximise(relaxation);
        let spare = limit + TOLERANCE - least;
        let mut effect = Effect::default();
        if spare < 0.0 {
            node.bound = f64::INFINITY;
            return effect;
        }
        // A newcomer may, or must, displace the dearest asset that the bound holds.
        let (taken, others) = self.entries.split_at(self.taken);
        let mut displaced = taken.last().map_or(0.0, |(line, _)| line.at(nu));
        if taken.len() < relaxation.assets_left() {
            displaced = displaced.max(0.0);
        }
        for &(line, j) in others {
            if line.at(nu) - displaced > spare {
                effect.needs_solve |= relaxation.kernel.x()[j] != 0.0;
                relaxation.choose(j, Choice::Out);
            }
        }
        effect
    }

    /// A ν near the best, and the bound there.
    fn maximise(&mut self, relaxation: &Relaxation) -> (f64, f64) {
        let mut high = self.least(relaxation, 1.0);
        if high.spent >= 0.0 {
            return (1.0, high.at(1.0));
        }
        // Below this, a term would fall without end as more is bought.
        let rates = &relaxation.formulation.problem.trading.buy_rate;
        let lowest = -1.0 / (1.0 + rates.iter().copied().fold(0.0, f64::max));
        let (mut nu, mut last) = (lowest, self.least(relaxation, lowest));
        let mut low = last;
        for _ in 0..CUTS {
            if low.spent <= 0.0 {
                break;
            }
            nu = ((high.turnover - low.turnover) / (low.spent - high.spent))
                .max(lowest)
                .min(1.0);
            last = self.least(relaxation, nu);
            if last.at(nu) >= low.at(nu) - TOLERANCE {
                break;
            }
            if last.spent >= 0.0 {
                low = last;
            } else {
                high = last;
            }
        }
        (nu, last.at(nu))
    }

    /// The tangent to the bound at `nu`.
    fn least(&mut self, relaxation: &Relaxation, nu: f64) -> Line {
        let (formulation, problem) = (relaxation.formulation, relaxation.formulation.problem);
        let holdings = &problem.trading.holdings;
        // The assets that are not in the relaxation are sold, and its budget allows for their fees.
        let mut sum = Line {
            turnover: holdings.iter().map(|w| w.abs()).sum(),
            spent: -relaxation.program.limits[0].1,
        };
        self.entries.clear();
        for (j, (&i, &choice)) in relaxation
            .assets
            .iter()
            .zip(&relaxation.choices)
            .enumerate()
        {
            let line = |w: f64| Line {
                turnover: (w - holdings[i]).abs() - holdings[i].abs(),
                spent: w + formulation.program.terms[i].fee(w),
            };
            let held_within = |lower: f64, upper: f64| {
                let intervals = formulation.domains[i].intervals().iter();
                let nearest = intervals
                    .filter(|&&(from, to)| from <= upper && to >= lower)
                    .map(|&(from, to)| holdings[i].max(from.max(lower)).min(to.min(upper)));
                nearest
                    .map(line)
                    .min_by(|a, b| a.at(nu).total_cmp(&b.at(nu)))
            };
            let out = line(0.0);
            sum = match choice {
                Choice::Held(lower, upper) => {
                    sum.plus(1.0, held_within(lower, upper).unwrap_or(line(lower)))
                }
                _ => sum.plus(1.0, out),
            };
            if choice == Choice::Open {
                let held = held_within(f64::NEG_INFINITY, f64::INFINITY);
                self.entries
                    .extend(held.map(|held| (held.plus(-1.0, out), j)));
            }
        }
        let gainful = self
            .entries
            .iter()
            .filter(|(line, _)| line.at(nu) < 0.0)
            .count();
        let fewest = problem
            .constraints
            .min_assets
            .saturating_sub(relaxation.held);
        self.taken = gainful
            .max(fewest)
            .min(relaxation.assets_left())
            .min(self.entries.len());
        if let Some(dearest) = self.taken.checked_sub(1) {
            self.entries
                .select_nth_unstable_by(dearest, |(a, i), (b, j)| {
                    a.at(nu).total_cmp(&b.at(nu)).then(i.cmp(j))
                });
        }
        let taken = self.entries[..self.taken].iter();
        taken.fold(sum, |sum, &(line, _)| sum.plus(1.0, line))
    }
}
