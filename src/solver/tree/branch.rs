//! Where a relaxed solution breaks a constraint, and the two choices that cut it off.

use crate::model::ZERO_WEIGHT;
use crate::solver::relaxation::{Choice, Relaxation};

/// Unspent wealth below this is rounding.
pub const LEAST_UNSPENT: f64 = 1e-10;

/// A variable and its two choices, the more promising first. Every portfolio fits one of them.
#[derive(Clone, Copy, Debug)]
pub struct Branch {
    pub variable: usize,
    pub choices: [Choice; 2],
}

impl Relaxation<'_> {
    /// The number of open variables whose weight is not zero.
    pub fn open_nonzero(&self) -> usize {
        let each = self.choices.iter().zip(self.kernel.x());
        each.filter(|&(choice, x)| matches!(choice, Choice::Open) && x.abs() >= ZERO_WEIGHT)
            .count()
    }

    /// In or out, for the open variable with the largest weight.
    pub fn branch_on_largest(&self) -> Option<Branch> {
        let (mut best, mut largest) = (None, -1.0);
        for (j, (choice, x)) in self.choices.iter().zip(self.kernel.x()).enumerate() {
            if x.abs() > largest && matches!(choice, Choice::Open) {
                // Rounding must not choose among equal weights.
                (best, largest) = (Some(j), x.abs() * (1.0 + 1e-10));
            }
        }
        best.map(|j| self.in_or_out(j, true))
    }

    pub fn in_or_out(&self, variable: usize, in_first: bool) -> Branch {
        ordered(variable, [self.holding(variable), Choice::Out], in_first)
    }

    /// Below or above a forbidden interval, for the weight that is furthest from an allowed value.
    pub fn branch_on_gap(&self) -> Option<Branch> {
        let (mut best, mut deepest) = (None, 0.0);
        for (j, (&choice, &x)) in self.choices.iter().zip(self.kernel.x()).enumerate() {
            let is_open = match choice {
                Choice::Out => continue,
                Choice::Open if x.abs() < ZERO_WEIGHT => continue,
                choice => choice == Choice::Open,
            };
            let Some((below, above)) = self.formulation.domains[self.assets[j]].gap_around(x)
            else {
                continue;
            };
            let to_held = (x - below).min(above - x);
            let depth = if is_open {
                to_held.min(x.abs())
            } else {
                to_held
            };
            if depth > deepest {
                deepest = depth;
                best = Some(match choice {
                    Choice::Held(lower, upper) => ordered(
                        j,
                        [Choice::Held(lower, below), Choice::Held(above, upper)],
                        x - below < above - x,
                    ),
                    _ => self.in_or_out(j, to_held < x.abs()),
                });
            }
        }
        best
    }

    /// Buying or selling, for the variable whose secant overstates its fee the most.
    pub fn branch_on_direction(&self) -> Option<Branch> {
        let (mut best, mut widest) = (None, (-1.0, 0.0));
        for (j, (term, &x)) in self.program.terms.iter().zip(self.kernel.x()).enumerate() {
            let Some(kink) = term
                .kink
                .filter(|kink| term.lower < kink.at && kink.at < term.upper)
            else {
                continue;
            };
            let (slope, intercept) = term.fee_chord();
            let excess = (
                (slope * x + intercept - term.fee(x)).max(0.0),
                (x - kink.at).abs(),
            );
            if kink.fee_above + kink.fee_below > 0.0 && excess > widest {
                (best, widest) = (Some((j, kink.at, x)), excess);
            }
        }
        best.map(|(j, at, x)| self.split(j, at, x < at))
    }

    /// Any choice that remains, for a relaxation that gave no solution to go by.
    pub fn branch_without_solution(&self) -> Option<Branch> {
        self.branch_on_largest().or_else(|| {
            let gap = |(j, term): (usize, &crate::numeric::Term)| {
                let intervals = self.formulation.domains[self.assets[j]].intervals();
                let (below, above) = intervals
                    .windows(2)
                    .map(|pair| (pair[0].1, pair[1].0))
                    .find(|gap| term.lower <= gap.0 && gap.1 <= term.upper)?;
                let choices = [
                    Choice::Held(term.lower, below),
                    Choice::Held(above, term.upper),
                ];
                Some(ordered(j, choices, false))
            };
            let mut held = self
                .program
                .terms
                .iter()
                .enumerate()
                .filter(|&(j, _)| self.choices[j] != Choice::Out);
            held.find_map(gap).or_else(|| self.branch_on_direction())
        })
    }

    fn split(&self, j: usize, at: f64, lower_first: bool) -> Branch {
        let Choice::Held(lower, upper) = self.choices[j] else {
            return self.in_or_out(j, true);
        };
        let domain = &self.formulation.domains[self.assets[j]];
        // The kink is strictly inside a range whose ends are allowed, so neither part is empty.
        let part = |lower, upper| {
            let (lower, upper) = domain.hull_within(lower, upper).unwrap_or((lower, upper));
            Choice::Held(lower, upper)
        };
        ordered(j, [part(lower, at), part(at, upper)], lower_first)
    }
}

fn ordered(variable: usize, [a, b]: [Choice; 2], as_given: bool) -> Branch {
    Branch {
        variable,
        choices: if as_given { [a, b] } else { [b, a] },
    }
}
