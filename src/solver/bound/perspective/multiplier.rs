//! The search for λ = τ², the Lagrange multiplier of the cardinality limit.
//!
//! Every λ ≥ 0 gives a valid bound, and the bound is concave in λ. An open asset with weight w
//! counts as `min(|w|/knee, 1)` of an asset, and at the best λ these fractions meet the limit.

use super::Perspective;
use super::envelope::Shape;
use crate::solver::bound::Node;
use crate::solver::relaxation::{Choice, Relaxation};

/// The most solves at one node, and the share of the gap to the cutoff, as a divisor, that the next
/// must promise. These are for Newton's method.
const NEWTON: (u32, f64) = (3, 2.0);
/// The same at the root of a tree, or of a subtree with a new D.
const ANCESTOR: (u32, f64) = (30, 100.0);
/// The same where holdings must be sold, which gives the bound too many kinks for Newton's method.
const KINKED: (u32, f64) = (10, 4.0);

/// Newton's method crawls if, with this many assets too many or too few, it moves τ by less than
/// this share.
const STEEP: f64 = 0.5;
const CRAWL: f64 = 0.02;
/// A slope in λ below this is rounding.
const LEVEL: f64 = 1e-9;

/// λ stays within this multiple of the objective's scale. The QP's tolerance grows with λ, and far
/// beyond this it would make the bound false.
const LARGEST: f64 = 100.0;
/// The riskiest asset counts towards that scale up to this multiple of the objective itself.
const SPREAD: f64 = 1e3;

/// More variables than this are slow to factorise.
const MANY_OPEN: usize = 200;

/// Where a node's search for λ starts.
#[derive(Clone, Copy, Debug)]
pub struct Multiplier {
    pub tau: f64,
    /// Whether many nodes will start from this node's τ, which is then worth finding exactly.
    pub is_ancestor: bool,
}

/// A line that touches the bound, as a function of λ, from above.
#[derive(Clone, Copy, Debug)]
struct Tangent {
    tau: f64,
    bound: f64,
    slope: f64,
}

/// A τ to try, and what it may add to the bound.
type Step = (f64, f64);

/// The search at one node: Newton's method, guarded by Kelley's cutting planes.
pub struct Tangents {
    is_ancestor: bool,
    cutoff: f64,
    solves: u32,
    /// At the last λ that was too low, and at the last that was too high.
    sides: [Option<Tangent>; 2],
}

impl Tangents {
    pub fn new(is_ancestor: bool, cutoff: f64) -> Self {
        Self {
            is_ancestor,
            cutoff,
            solves: 0,
            sides: [None; 2],
        }
    }

    /// Moves `tau`, at which `node` has just been solved. Says whether another solve is worthwhile.
    pub fn improve(
        &mut self,
        perspective: &Perspective,
        relaxation: &mut Relaxation,
        node: &Node,
        tau: &mut f64,
    ) -> bool {
        let here = Tangent {
            tau: *tau,
            bound: node.value,
            slope: subgradient(relaxation),
        };
        self.solves += 1;
        self.sides[usize::from(here.slope < 0.0)] = Some(here);
        let (next, gain) = if perspective.must_sell {
            self.cutting_plane_step(here)
        } else if node.open_nonzero > relaxation.assets_left() {
            self.guarded(here, newton_step(relaxation, &perspective.shapes, here.tau))
        } else if here.tau > 0.0 && here.slope <= -LEVEL {
            self.guarded(here, (0.0, f64::INFINITY))
        } else {
            return false;
        };
        *tau = within_reason(relaxation, here, next, self.cutoff);
        let (most_solves, divisor) = match (perspective.must_sell, self.is_ancestor) {
            (true, _) => KINKED,
            (false, true) => ANCESTOR,
            (false, false) => NEWTON,
        };
        self.solves < most_solves && divisor * gain > self.cutoff - node.value
    }

    /// Newton's step, unless the tangents know better.
    fn guarded(&self, here: Tangent, (tau, gain): Step) -> Step {
        // Where D is nearly all of the Hessian, the bound is nearly piecewise linear in λ.
        // Newton's steps then shrink to nothing while it is still steep.
        let crawls = here.slope.abs() > STEEP && (tau - here.tau).abs() < CRAWL * here.tau;
        match self.crossing(here) {
            Some(crossing) if crawls || !self.brackets(tau) => crossing,
            Some((_, most)) => (tau, gain.min(most)),
            None if crawls && self.is_ancestor => self.cutting_plane_step(here),
            None => (tau, gain),
        }
    }

    fn cutting_plane_step(&self, here: Tangent) -> Step {
        if let Some(crossing) = self.crossing(here) {
            return crossing;
        }
        if here.slope.abs() < LEVEL || !self.cutoff.is_finite() {
            return (here.tau, 0.0);
        }
        // Twice as far as the tangent needs to reach the cutoff, in the hope of passing the top.
        let lambda = here.tau * here.tau;
        let next = (lambda + 2.0 * (self.cutoff - here.bound) / here.slope).max(0.0);
        (next.sqrt(), here.slope * (next - lambda))
    }

    /// Where the tangents on each side of the top cross. No τ can gain more than they do there.
    fn crossing(&self, here: Tangent) -> Option<Step> {
        let (low, high) = self.sides[0].zip(self.sides[1])?;
        let (from, to) = (low.tau * low.tau, high.tau * high.tau);
        let meet = (high.bound - low.bound + low.slope * from - high.slope * to)
            / (low.slope - high.slope);
        let top = low.bound + low.slope * (meet - from);
        Some((meet.max(0.0).sqrt(), top - here.bound))
    }

    fn brackets(&self, tau: f64) -> bool {
        matches!(self.sides, [Some(low), Some(high)] if low.tau < tau && tau < high.tau)
    }
}

/// `tau`, kept from values at which the QP would be slow or inexact.
fn within_reason(relaxation: &Relaxation, here: Tangent, mut tau: f64, cutoff: f64) -> f64 {
    // With short sales, τ = 0 would free every asset at once.
    if relaxation.open > MANY_OPEN && relaxation.formulation.problem.constraints.allow_short {
        tau = tau.max(here.tau / 2.0);
    }
    if tau * tau > LARGEST * here.bound.abs() {
        let program = &relaxation.program;
        let largest = program.weight * program.hessian.largest_diagonal();
        let scale = here.bound.abs() + largest.min(SPREAD * (here.bound.abs() + cutoff.abs()));
        tau = tau.min((LARGEST * scale).sqrt());
    }
    tau
}

/// The bound's slope in λ: the open assets' fractions, less the assets that may yet be held.
fn subgradient(relaxation: &Relaxation) -> f64 {
    let variables = relaxation.program.terms.iter().zip(relaxation.kernel.x());
    let fractions = variables
        .filter(|(_, x)| **x != 0.0)
        .filter_map(|(term, &x)| {
            let knee = term.envelope?.knees[usize::from(x > 0.0)];
            Some((x / knee).abs().min(1.0))
        });
    fractions.sum::<f64>() - relaxation.assets_left() as f64
}

/// Newton's step towards the τ with the best bound.
fn newton_step(relaxation: &mut Relaxation, shapes: &[Shape], tau: f64) -> Step {
    let (best, left) = best_for_weights(relaxation, shapes, tau);
    if !best.is_finite() {
        return (tau, 0.0);
    }
    // The weights shrink as τ rises, which shortens the step.
    let sensitivity = relaxation.kernel.response(|j, x, curvature| {
        if curvature < 0.0 {
            shapes[j].root.copysign(x)
        } else {
            0.0
        }
    });
    let left = left.max(0.5);
    let step = (best - tau) * left / (left + 2.0 * sensitivity);
    (tau + step, (left + 2.0 * sensitivity) * step * step)
}

/// The τ at which the present weights' fractions would meet the limit, and how much of the limit
/// is left for the assets whose fractions vary with τ.
fn best_for_weights(relaxation: &Relaxation, shapes: &[Shape], tau: f64) -> (f64, f64) {
    /// With no τ to start from, it takes a few passes to see which fractions vary.
    const PASSES: u32 = 4;
    let limit = relaxation.assets_left() as f64;
    let (mut best, mut left) = (if tau > 0.0 { tau } else { f64::INFINITY }, limit);
    for _ in 0..PASSES {
        let (mut sum, mut fixed) = (0.0, 0.0);
        let variables = relaxation.kernel.x().iter().zip(&relaxation.choices);
        for ((&x, choice), shape) in variables.zip(shapes) {
            if x != 0.0 && matches!(choice, Choice::Open) {
                let (size, (least, most)) = (x.abs(), shape.sizes[usize::from(x > 0.0)]);
                if best <= shape.root * least {
                    fixed += (size / least).min(1.0);
                } else if best <= shape.root * size {
                    fixed += 1.0;
                } else if best < f64::INFINITY && best >= shape.root * most {
                    fixed += size / most;
                } else {
                    sum += shape.root * size;
                }
            }
        }
        left = limit - fixed;
        let next = if left > 0.0 { sum / left } else { 1.5 * best };
        if std::mem::replace(&mut best, next) == next || tau > 0.0 {
            break;
        }
    }
    (best, left)
}
