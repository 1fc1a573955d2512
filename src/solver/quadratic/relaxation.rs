//! The convex relaxation at one node of the search tree.
//!
//! Write Σ = (Σ − D) + D with D diagonal, and price the cardinality limit at λ = τ². An undecided
//! asset's `d·w² + λ·[w ≠ 0]` is replaced by its convex envelope: linear out to the knee
//! `|w| = τ/√d`, kept within the asset's bounds, and unchanged beyond. Less λ for each place
//! still to fill, the minimum is a lower bound for any λ ≥ 0. It is the perspective bound of
//! Frangioni and Gentile (2006) in a form that is still a QP.
//!
//! The budget `Σw + cost(w) = 1` is relaxed to `≤ 1`, which is convex. Where that lets the
//! solution burn wealth, a second row says that it is `≥ 1` with each cost raised to its chord.

use super::formulation::Formulation;
use crate::numeric::{Envelope, Kernel, Program, QpError};

/// What has been decided about one asset.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Choice {
    Open,
    Out,
    /// Counted against the limit, with a weight in this range.
    Held(f64, f64),
}

/// How the budget row treats fees.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Budget {
    /// As an equation. With fees that is not convex, and the solution is only a local one.
    Exact,
    AtMost,
    /// `AtMost`, and at least the budget by the chords.
    Chorded,
}

/// The share of an asset's variance that is its own, and the absolute weights it may have.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub diagonal: f64,
    pub root: f64,
    /// Short, then long; both zero for a side that is closed.
    pub sizes: [(f64, f64); 2],
}

pub struct Relaxation<'a> {
    pub formulation: &'a Formulation<'a>,
    /// The variables' assets. All others are out.
    pub assets: Vec<usize>,
    pub program: Program<'a>,
    pub kernel: Kernel,
    pub choices: Vec<Choice>,
    /// Empty until [`Self::separate`] is given a diagonal.
    pub shapes: Vec<Shape>,
    pub held: usize,
    pub open: usize,
    pub budget: Budget,
    constant: f64,
    /// The choices that later ones replaced.
    trail: Vec<(usize, Choice)>,
}

impl<'a> Relaxation<'a> {
    pub fn new(formulation: &'a Formulation<'a>, budget: Budget) -> Self {
        Self {
            formulation,
            assets: Vec::new(),
            program: Program::default(),
            kernel: Kernel::default(),
            choices: Vec::new(),
            shapes: Vec::new(),
            held: 0,
            open: 0,
            budget: if formulation.has_fees {
                budget
            } else {
                Budget::Exact
            },
            constant: 0.0,
            trail: Vec::new(),
        }
    }

    /// Starts afresh on some assets, each with its choice and a first guess at its weight.
    pub fn load(&mut self, members: impl Iterator<Item = (usize, Choice, f64)> + Clone) {
        self.assets.clear();
        self.assets.extend(members.clone().map(|member| member.0));
        self.constant = self.formulation.restrict(&self.assets, &mut self.program);
        self.shapes.clear();
        self.choices.clear();
        self.choices.resize(self.assets.len(), Choice::Open);
        (self.held, self.open) = (0, self.assets.len());
        for (j, (_, choice, _)) in members
            .clone()
            .enumerate()
            .filter(|(_, member)| member.1 != Choice::Open)
        {
            self.assign(j, choice);
        }
        self.trail.clear();
        self.kernel.start(members.map(|member| member.2));
        if self.budget != Budget::Exact {
            self.program.limits[0].0 = f64::NEG_INFINITY;
        }
    }

    /// Starts afresh on every asset that can be held, from the weights `start`.
    pub fn load_all(&mut self, start: &[f64]) {
        let (limits, domains) = (
            &self.formulation.problem.constraints,
            &self.formulation.domains,
        );
        let counts = limits.max_assets < domains.len() || limits.min_assets > 1;
        self.load(
            domains
                .iter()
                .zip(start)
                .enumerate()
                .map(|(i, (domain, &weight))| {
                    let choice = match domain.hull() {
                        None => Choice::Out,
                        // With nothing to count, and no leap from zero, there is nothing to decide.
                        Some((lower, upper)) if !counts && domain.gap_around(0.0).is_none() => {
                            Choice::Held(lower, upper)
                        }
                        Some(_) => Choice::Open,
                    };
                    (i, choice, weight)
                }),
        );
    }

    /// The choice that holds variable `j` at any weight it may have.
    pub fn holding(&self, j: usize) -> Choice {
        holding(self.formulation, self.assets[j])
    }

    pub fn choose(&mut self, j: usize, choice: Choice) {
        self.trail.push((j, self.choices[j]));
        self.assign(j, choice);
    }

    /// A point to which [`Self::undo`] can return.
    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    pub fn undo(&mut self, mark: usize) {
        while self.trail.len() > mark {
            if let Some((j, choice)) = self.trail.pop() {
                self.assign(j, choice);
            }
        }
    }

    #[inline]
    fn assign(&mut self, j: usize, choice: Choice) {
        let old = std::mem::replace(&mut self.choices[j], choice);
        self.open =
            self.open + usize::from(choice == Choice::Open) - usize::from(old == Choice::Open);
        self.held = self.held + usize::from(matches!(choice, Choice::Held(..)))
            - usize::from(matches!(old, Choice::Held(..)));
        let term = &mut self.program.terms[j];
        term.envelope = None;
        (term.lower, term.upper) = match choice {
            Choice::Open => {
                let whole = &self.formulation.program.terms[self.assets[j]];
                (whole.lower, whole.upper)
            }
            Choice::Out => (0.0, 0.0),
            Choice::Held(lower, upper) => (lower, upper),
        };
    }

    /// How many more assets may be held.
    pub fn places(&self) -> usize {
        self.formulation
            .problem
            .constraints
            .max_assets
            .saturating_sub(self.held)
    }

    /// Takes `diagonal` as D. It must leave the covariance positive semidefinite.
    pub fn separate(&mut self, diagonal: &[f64]) {
        if self.program.weight == 0.0 || diagonal.iter().all(|&d| d == 0.0) {
            return;
        }
        let shape = |(&asset, d): (&usize, &f64)| Shape {
            diagonal: self.program.weight * d,
            root: (self.program.weight * d).sqrt(),
            sizes: self.formulation.domains[asset]
                .sizes()
                .map(Option::unwrap_or_default),
        };
        self.shapes = self.assets.iter().zip(diagonal).map(shape).collect();
    }

    /// Solves at the price τ², and returns the bound.
    pub fn solve(&mut self, tau: f64) -> Result<f64, QpError> {
        for ((term, choice), shape) in self
            .program
            .terms
            .iter_mut()
            .zip(&self.choices)
            .zip(&self.shapes)
        {
            if matches!(choice, Choice::Open) {
                term.envelope = Some(shape.envelope(tau));
            }
        }
        if self.budget == Budget::Chorded {
            self.draw_chords();
        }
        self.kernel.solve(&self.program)?;
        Ok(self.constant + self.kernel.value(&self.program) - tau * tau * self.places() as f64)
    }

    /// Newton's step towards the τ with the best bound, and the gain it expects there.
    pub fn better_price(&mut self, tau: f64) -> (f64, f64) {
        let (x, places) = (self.kernel.x(), self.places() as f64);
        // For these weights the best τ has the assets' shares of a place, |w|/knee, fill all places.
        let (mut best, mut left) = (if tau > 0.0 { tau } else { f64::INFINITY }, places);
        for _ in 0..4 {
            let (mut sum, mut filled) = (0.0, 0.0);
            for ((&x, choice), shape) in x.iter().zip(&self.choices).zip(&self.shapes) {
                if x != 0.0 && matches!(choice, Choice::Open) {
                    let (size, (least, most)) = (x.abs(), shape.sizes[usize::from(x > 0.0)]);
                    if best <= shape.root * least {
                        filled += (size / least).min(1.0);
                    } else if best <= shape.root * size {
                        filled += 1.0;
                    } else if best < f64::INFINITY && best >= shape.root * most {
                        filled += size / most;
                    } else {
                        sum += shape.root * size;
                    }
                }
            }
            left = places - filled;
            let next = if left > 0.0 { sum / left } else { 1.5 * best };
            if std::mem::replace(&mut best, next) == next || tau > 0.0 {
                break;
            }
        }
        if !best.is_finite() {
            return (tau, 0.0);
        }
        // The weights give way as τ rises, which shortens the step.
        let shapes = &self.shapes;
        let yielding = self.kernel.response(|j, x, curvature| {
            if curvature < 0.0 {
                shapes[j].root.copysign(x)
            } else {
                0.0
            }
        });
        let left = left.max(0.5);
        let step = (best - tau) * left / (left + 2.0 * yielding);
        (tau + step, (left + 2.0 * yielding) * step * step)
    }

    /// A lower bound on what holding open variable `j`, now at zero, adds to the bound.
    #[inline]
    pub fn entry_cost(&self, j: usize, tau: f64) -> f64 {
        let envelope = self.program.terms[j].envelope;
        let sizes = match self.shapes.get(j) {
            Some(shape) => shape.sizes,
            None => self.formulation.domains[self.assets[j]]
                .sizes()
                .map(Option::unwrap_or_default),
        };
        let side = |long: bool| {
            let (least, most) = sizes[usize::from(long)];
            if most == 0.0 {
                return f64::INFINITY;
            }
            let slope = self.kernel.reduced_cost(j, long);
            // A free variable at zero has no reduced cost.
            let slope = if slope.is_finite() {
                slope.max(0.0)
            } else {
                0.0
            };
            match envelope {
                Some(envelope) if envelope.diagonal > 0.0 => {
                    let (d, slope) = (
                        envelope.diagonal,
                        slope - envelope.slopes[usize::from(long)].abs(),
                    );
                    let size = (-slope / (2.0 * d)).max(least).min(most);
                    tau * tau + size * (slope + d * size)
                }
                _ => slope * least,
            }
        };
        side(false).min(side(true))
    }

    /// Whether a solution under [`Budget::Exact`] is more than a local one: so it is where wealth
    /// is worth keeping, which makes the Lagrangian convex, or no trade's direction is in doubt.
    pub fn is_global(&self) -> bool {
        !self.formulation.has_fees
            || self.kernel.multipliers()[0] >= 0.0
            || self.branch_on_direction().is_none()
    }

    /// The wealth that the solution leaves unspent.
    pub fn burnt(&self) -> f64 {
        if self.budget == Budget::Exact {
            return 0.0;
        }
        let spent = self
            .program
            .terms
            .iter()
            .zip(self.kernel.x())
            .map(|(term, &x)| x + term.fee(x));
        self.program.limits[0].1 - spent.sum::<f64>()
    }

    /// Rewrites the last row from the present bounds.
    fn draw_chords(&mut self) {
        let (program, rows) = (&mut self.program, self.formulation.program.limits.len());
        program.limits.truncate(rows);
        program.rows.truncate(rows * program.terms.len());
        let mut least = program.limits[0].1;
        for term in &program.terms {
            let (slope, intercept) = term.fee_chord();
            program.rows.push(1.0 + slope);
            least -= intercept;
        }
        program.limits.push((least, f64::INFINITY));
        self.kernel.basis.forget_factors();
    }
}

/// The choice that holds `asset` at any weight it may have.
pub fn holding(formulation: &Formulation, asset: usize) -> Choice {
    formulation.domains[asset]
        .hull()
        .map_or(Choice::Out, |(lower, upper)| Choice::Held(lower, upper))
}

impl Shape {
    #[inline]
    fn envelope(&self, tau: f64) -> Envelope {
        let [short, long] = self.sizes.map(|(least, most)| {
            if most == 0.0 || (tau == 0.0 && least == 0.0) {
                return (0.0, 0.0);
            }
            let knee = if tau <= self.root * least {
                least
            } else if tau >= self.root * most || self.root == 0.0 {
                most
            } else {
                return (tau / self.root, 2.0 * tau * self.root);
            };
            (
                knee,
                if knee.is_finite() {
                    self.diagonal * knee + tau * tau / knee
                } else {
                    0.0
                },
            )
        });
        Envelope {
            diagonal: self.diagonal,
            knees: [-short.0, long.0],
            slopes: [-short.1, long.1],
        }
    }
}
