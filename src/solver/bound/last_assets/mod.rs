//! Trying every asset, or every pair, where only one or two more may be held, with no QP.
//!
//! By the [`Remainder`], new assets with weights t beat the cutoff only if `k + 2g't + t'St < 0`.
//! With `c = −g/√k` that needs `c't > √(t'St)`, and so `t'Mt < 0` for `M = S − cc'`. For one new
//! asset a this says `M_aa < 0`, and for a pair `M_ab < −√(M_aa·M_bb)`; with short sales either sign
//! of `M_ab` counts. Unlike the perspective bound, this also works for a singular Σ.
//!
//! Most pairs need not be tried. By Cauchy-Schwarz, `√(t'St) ≥ u't` with `u = Sv/√(v'Sv)` for any v.
//! So a pair of long positions must contain an asset with `c_a > u_a`, here called a *leader*. With
//! the node's own solution as v there are few leaders.

mod remainder;

use super::{Effect, Node, Propagator};
use crate::numeric::{dot, vectorised};
use crate::solver::relaxation::{Choice, Relaxation};
use remainder::Remainder;

/// With fewer open assets, branching is as quick.
const FEWEST_OPEN: usize = 5;
/// Trying this many assets with all others takes about as long as a node.
const ROWS_PER_NODE: usize = 32;
/// More pairs than this are left to branching, which can stop at a limit and needs fewer columns.
const MOST_PAIRS: usize = 1 << 23;
/// The allowance for rounding in u, in standard deviations of an average asset.
const ROUNDING: f64 = 1e-3;

/// The workspace. Its vectors run over the open variables.
#[derive(Debug, Default)]
pub struct LastAssets {
    remainder: Remainder,
    c: Vec<f64>,
    /// `√M_aa`.
    roots: Vec<f64>,
    leaders: Vec<usize>,
    /// Not zero for a variable that may be in a better portfolio.
    marks: Vec<u64>,
    /// The pairs tried and not yet counted as nodes.
    pairs: usize,
}

impl Propagator for LastAssets {
    fn propagate(&mut self, relaxation: &mut Relaxation, node: &mut Node, cutoff: f64) -> Effect {
        if !node.is_too_dense(relaxation) {
            return Effect::default();
        }
        let needs_solve = self.rule_out(relaxation, cutoff);
        if needs_solve && relaxation.open == 0 {
            node.bound = f64::INFINITY;
        }
        let per_node = ROWS_PER_NODE * relaxation.program.size();
        let nodes = (self.pairs / per_node) as u64;
        self.pairs %= per_node;
        Effect { needs_solve, nodes }
    }
}

impl LastAssets {
    /// Rules out the open assets of a solved node that are in no portfolio below `cutoff`, and says
    /// whether there were any. If none stays open, the node has no such portfolio.
    pub fn rule_out(&mut self, relaxation: &mut Relaxation, cutoff: f64) -> bool {
        let open = relaxation.open;
        let applies = (1..=2).contains(&relaxation.assets_left())
            && open >= FEWEST_OPEN
            && cutoff.is_finite()
            && relaxation.formulation.is_quadratic
            && !relaxation.formulation.has_kinks();
        if applies && self.mark(relaxation, cutoff).is_some() {
            for (&j, &mark) in self.remainder.open().iter().zip(&self.marks) {
                if mark == 0 {
                    relaxation.choose(j, Choice::Out);
                }
            }
        }
        relaxation.open < open
    }

    /// Fills `marks`. None where the bound is too weak to rule anything out.
    fn mark(&mut self, relaxation: &Relaxation, cutoff: f64) -> Option<()> {
        let allow_short = relaxation.formulation.problem.constraints.allow_short;
        let scale = -1.0 / self.remainder.form(relaxation, cutoff)?.sqrt();
        self.c.clear();
        self.roots.clear();
        self.marks.clear();
        for (g, &square) in self
            .remainder
            .slopes()
            .iter()
            .zip(self.remainder.diagonal())
        {
            // For long positions a larger c is still a lower bound. This one keeps M_aa positive.
            let least = if allow_short {
                f64::NEG_INFINITY
            } else {
                -0.999 * square.sqrt()
            };
            let c = (scale * g).max(least);
            let root = (square - c * c).sqrt();
            self.c.push(c);
            self.roots.push(root);
            self.marks.push(if root > 0.0 { 0 } else { 1 });
        }
        if relaxation.assets_left() == 1 {
            return Some(());
        }
        if self.marks.contains(&1) {
            return None;
        }
        let open = relaxation.open;
        self.leaders.clear();
        if allow_short {
            self.leaders.extend(0..open);
        } else {
            self.find_leaders(relaxation);
        }
        if self.leaders.len() * open > MOST_PAIRS {
            return None;
        }
        let leaders = self.leaders.iter().map(|&a| self.remainder.open()[a]);
        relaxation.program.hessian.foresee(leaders);
        for &a in &self.leaders {
            let partners = if allow_short { a } else { open };
            let row = self.remainder.row(&relaxation.program, a, partners);
            let marks = &mut self.marks[..partners];
            self.pairs += partners;
            self.marks[a] |= mark_partners(a, row, &self.c, &self.roots, allow_short, marks);
        }
        Some(())
    }

    fn find_leaders(&mut self, relaxation: &Relaxation) {
        let x = relaxation.kernel.x();
        let v: Vec<f64> = self.remainder.open().iter().map(|&j| x[j]).collect();
        let allowance = ROUNDING * self.remainder.mean_variance.sqrt();
        let image = self.remainder.multiply(&relaxation.program, &v);
        let least = allowance * v.iter().sum::<f64>();
        let size = (dot(&v, image) + least * least).sqrt();
        let follows = |&a: &usize| (self.c[a] + allowance) * size < image[a];
        self.leaders.extend((0..v.len()).filter(|a| !follows(a)));
    }
}

vectorised! {
    /// Marks the variables with which `a` may beat the cutoff, given its `row` of S. Returns its own mark.
    pub fn mark_partners(a: usize, row: &[f64], c: &[f64], roots: &[f64], allow_short: bool, marks: &mut [u64]) -> u64 {
        let (own_c, own_root, mut own_mark) = (c[a], roots[a], 0);
        for (((mark, entry), c), root) in marks.iter_mut().zip(row).zip(c).zip(roots) {
            let (entry, threshold) = (entry - own_c * c, own_root * root);
            let passes = if allow_short {
                entry.abs() >= threshold
            } else {
                // The weights that make t'Mt negative must also have c't > 0.
                (entry <= -threshold) & (own_c * root + c * own_root >= 0.0)
            };
            // A whole word for each mark keeps this loop in vector registers.
            let word = u64::from(passes).wrapping_neg();
            *mark |= word;
            own_mark |= word;
        }
        own_mark
    }
}
