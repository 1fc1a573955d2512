//! Frank-Wolfe with unit steps and reduced dimension (FW1-RD): x ← argmin ∇f(x)'y over the feasible
//! y, where an asset that reaches zero stays there.
//!
//! A step minimises a linear function c'y under the variance cap. Its solution minimises
//! y'Σy + t·c'y for the t at which the cap binds. While the same assets are held the variance is
//! a + b·t², so the kernel's response gives that t in one jump.

use crate::model::{Problem, ZERO_WEIGHT};
use crate::numeric::{Kernel, Program, dot};
use crate::solver::restricted::{CAP_MARGIN, restrict, unrestricted};

/// A step is solved to this share of c'y.
const STEP_GAP: f64 = 1e-9;
/// The search ends when a step gains less than this share of c'x.
const STATIONARY: f64 = 1e-8;
/// Guards against rounding; a search takes about ten steps of a few solves each.
const MAX_STEPS: usize = 500;
const MAX_SOLVES: usize = 200;

/// A smooth stand-in for "the weight is not zero".
#[derive(Clone, Copy, Debug)]
pub enum Concave {
    /// ln(ε + x).
    Logarithmic { epsilon: f64 },
    /// 1 − exp(−αx).
    Exponential { steepness: f64 },
}

impl Concave {
    /// The function less its value at zero, so that only held assets count.
    fn value(self, x: f64) -> f64 {
        match self {
            Self::Logarithmic { epsilon } => libm::log1p(x / epsilon),
            Self::Exponential { steepness } => -libm::expm1(-steepness * x),
        }
    }

    /// The slope divided by that at zero, kept above zero so that every step has an objective.
    fn slope(self, x: f64) -> f64 {
        match self {
            _ if x == 0.0 => 1.0,
            Self::Logarithmic { epsilon } => epsilon / (epsilon + x),
            Self::Exponential { steepness } => libm::exp(-steepness * x).max(1e-30),
        }
    }
}

/// A stationary point.
pub struct Minimum {
    pub held: Vec<(usize, f64)>,
    pub value: f64,
}

pub struct FrankWolfe<'a> {
    problem: &'a Problem<'a>,
    concave: Concave,
    /// The first step may take any asset; the later ones, only those it took.
    first: Step<'a>,
    later: Step<'a>,
}

impl<'a> FrankWolfe<'a> {
    pub fn new(problem: &'a Problem<'a>, concave: Concave, cap: f64) -> Self {
        let mut first = Step::new(unrestricted(problem), cap);
        first.kernel.start(vec![0.0; problem.size()]);
        Self {
            problem,
            concave,
            first,
            later: Step::new(Program::default(), cap),
        }
    }

    /// Descends from `start`, which need not be feasible. None if no feasible point is found.
    pub fn descend(&mut self, start: &[f64]) -> Option<Minimum> {
        let concave = self.concave;
        self.first.take(start, concave)?;
        let mut held = self.first.held.clone();
        let (mut assets, mut x) = (Vec::new(), Vec::new());
        for _ in 0..MAX_STEPS {
            x.clear();
            x.extend(held.iter().map(|&(_, weight)| weight));
            if held.len() != assets.len() {
                assets.clear();
                assets.extend(held.iter().map(|&(asset, _)| asset));
                restrict(&mut self.later.program, self.problem, &assets);
                self.later.kernel.start(x.iter().copied());
            }
            let Some(after) = self.later.take(&x, concave) else {
                break;
            };
            let before = dot(&self.later.costs, &x);
            if after < before {
                held.clear();
                held.extend(
                    self.later
                        .held
                        .iter()
                        .map(|&(slot, weight)| (assets[slot], weight)),
                );
            }
            if after >= before * (1.0 - STATIONARY) {
                break;
            }
        }
        let value = held.iter().map(|&(_, weight)| concave.value(weight)).sum();
        Some(Minimum { held, value })
    }
}

/// The linear programme with one quadratic cap, warm-started from its last solution.
struct Step<'a> {
    program: Program<'a>,
    kernel: Kernel,
    cap: f64,
    costs: Vec<f64>,
    /// The solution's variables above zero.
    held: Vec<(usize, f64)>,
    /// The last t·c'x, which changes less from step to step than t does.
    pull: f64,
}

impl<'a> Step<'a> {
    fn new(program: Program<'a>, cap: f64) -> Self {
        Self {
            program,
            kernel: Kernel::default(),
            cap,
            costs: Vec::new(),
            held: Vec::new(),
            pull: cap,
        }
    }

    /// Steps along the gradient at `from`, and returns the least c'y.
    fn take(&mut self, from: &[f64], concave: Concave) -> Option<f64> {
        self.costs.clear();
        self.costs.extend(from.iter().map(|&x| concave.slope(x)));
        let (aim, most) = (
            self.cap * (1.0 + CAP_MARGIN / 2.0),
            self.cap * (1.0 + CAP_MARGIN),
        );
        let mut t = self.pull / dot(&self.costs, self.kernel.x()).max(dot(&self.costs, from));
        let (mut low, mut high) = (0.0, f64::INFINITY);
        for _ in 0..MAX_SOLVES {
            let (variance, cost) = self.solve_at(t)?;
            // By duality no feasible point costs less than `cost − (cap − variance) / t`.
            if variance <= most && self.cap - variance <= STEP_GAP * t * cost {
                self.pull = (t * cost).clamp(1e-3 * self.cap, self.cap);
                return Some(cost);
            }
            *(if variance > aim { &mut high } else { &mut low }) = t;
            let b = self.kernel.response(|j, _, _| self.costs[j]) / 2.0;
            let jump = (t * t + (aim - variance) / b).sqrt().min(1e3 * t);
            t = match () {
                () if b > 0.0 && variance - b * t * t < aim && low < jump && jump < high => jump,
                () if high == f64::INFINITY => 1e3 * t,
                () if low == 0.0 => t / 4.0,
                () => (low * high).sqrt(),
            };
        }
        None
    }

    /// The variance and c'y at the minimiser of y'Σy + t·c'y.
    fn solve_at(&mut self, t: f64) -> Option<(f64, f64)> {
        for (term, cost) in self.program.terms.iter_mut().zip(&self.costs) {
            term.slope = t * cost;
        }
        self.kernel.solve(&self.program).ok()?;
        self.held.clear();
        let weights = self.kernel.x().iter().copied().enumerate();
        self.held
            .extend(weights.filter(|&(_, weight)| weight >= ZERO_WEIGHT));
        let (mut variance, mut cost) = (0.0, 0.0);
        for &(i, weight) in &self.held {
            let column = self.program.hessian.column(i);
            variance += weight
                * self
                    .held
                    .iter()
                    .map(|&(j, other)| column[j] * other)
                    .sum::<f64>();
            cost += weight * self.costs[i];
        }
        Some((variance, cost))
    }
}
