//! The perspective bound (Frangioni and Gentile, 2006), in a form that is still a QP.
//!
//! Write Σ = (Σ − D) + D, with D diagonal and Σ − D positive semidefinite, and move the cardinality
//! limit into the objective with a Lagrange multiplier λ = τ². Each open asset then has the term
//! `d·w² + λ·[w ≠ 0]`, which is replaced by its convex [`envelope`]. The minimum, less λ for each
//! asset that may yet be held, is a lower bound for any λ ≥ 0. With a floor it beats the plain
//! relaxation even at λ = 0. The search for λ is in [`multiplier`], and that for D in [`diagonal`].

mod diagonal;
mod envelope;
mod multiplier;

use super::{Bound, Node, Origin};
use crate::numeric::QpError;
use crate::solver::relaxation::{Choice, Relaxation};
use diagonal::RootDiagonal;
use envelope::Shape;
use multiplier::{Multiplier, Tangents};

/// It starts as the plain bound, and finds a D when it first [narrows](Bound::narrow).
#[derive(Debug, Default)]
pub struct Perspective {
    /// One for each variable of the relaxation. Empty while there is no D.
    shapes: Vec<Shape>,
    /// Whether more assets are held now than may stay, and selling them has a penalty.
    must_sell: bool,
    first_tau: f64,
    root: RootDiagonal,
}

impl Perspective {
    /// Begins a search of a newly loaded relaxation. It keeps the last root's D, to try again.
    pub fn restart(&mut self) {
        *self = Self {
            root: std::mem::take(&mut self.root),
            ..Self::default()
        };
    }

    /// The same, from the D that the Hessian comes with and the τ that suits these good `weights`.
    pub fn restart_near(&mut self, relaxation: &Relaxation, weights: &[f64]) {
        *self = Self {
            root: std::mem::take(&mut self.root),
            ..Self::with_diagonal(relaxation, relaxation.program.hessian.separable())
        };
        let sizes = self
            .shapes
            .iter()
            .zip(weights)
            .map(|(shape, w)| shape.root * w.abs());
        self.first_tau = sizes.sum::<f64>() / relaxation.assets_left().max(1) as f64;
    }

    /// Σ − D must be positive semidefinite.
    fn with_diagonal(relaxation: &Relaxation, diagonal: &[f64]) -> Self {
        let program = &relaxation.program;
        let shape = |(j, d): (usize, &f64)| Shape::new(program.weight * d, relaxation.domain(j));
        let mut shapes = Vec::from_iter(diagonal.iter().enumerate().map(shape));
        let is_penalised = |&j: &usize| {
            relaxation.choices[j] == Choice::Open
                && shapes[j].penalised_holding(&program.terms[j]).is_some()
        };
        let must_sell = (0..shapes.len()).filter(is_penalised).count() > relaxation.assets_left();
        if !must_sell && shapes.iter().all(|shape| shape.diagonal == 0.0) {
            shapes.clear();
        }
        Self {
            shapes,
            must_sell,
            ..Self::default()
        }
    }

    /// Solves with the multiplier λ = τ², and returns the bound.
    pub fn solve_at(&self, relaxation: &mut Relaxation, tau: f64) -> Result<f64, QpError> {
        let (whole, mut constant) = (&relaxation.formulation.program.terms, relaxation.constant);
        for (j, shape) in self.shapes.iter().enumerate() {
            if matches!(relaxation.choices[j], Choice::Open) {
                let term = &mut relaxation.program.terms[j];
                constant += shape.relax(term, &whole[relaxation.assets[j]], tau);
            }
        }
        Ok(constant + relaxation.minimise()? - tau * tau * relaxation.assets_left() as f64)
    }
}

impl Bound for Perspective {
    type Hint = Multiplier;

    fn first_hint(&self) -> Multiplier {
        Multiplier {
            tau: self.first_tau,
            is_ancestor: true,
        }
    }

    /// Solves again with a better λ for as long as that may reach the cutoff.
    fn solve(
        &self,
        relaxation: &mut Relaxation,
        node: &mut Node,
        next: &mut Multiplier,
        cutoff: f64,
    ) -> Result<(), QpError> {
        let has_multiplier = !self.shapes.is_empty() && relaxation.open > relaxation.assets_left();
        let mut search = Tangents::new(std::mem::take(&mut next.is_ancestor), cutoff);
        loop {
            let tau = if has_multiplier { next.tau } else { 0.0 };
            node.is_charged = tau > 0.0;
            let value = self.solve_at(relaxation, tau)?;
            node.record(relaxation, value, cutoff);
            if node.bound >= cutoff || !has_multiplier {
                return Ok(());
            }
            if !search.improve(self, relaxation, node, &mut next.tau) {
                return Ok(());
            }
        }
    }

    fn restricted(&self, variables: &[Option<usize>]) -> Self {
        let mut copy = Self {
            must_sell: self.must_sell,
            ..Self::default()
        };
        if !self.shapes.is_empty() {
            let shape = |j: &Option<usize>| j.map_or(Shape::default(), |j| self.shapes[j]);
            copy.shapes.extend(variables.iter().map(shape));
        }
        copy
    }

    fn spreads_weights(&self) -> bool {
        !self.shapes.is_empty()
    }

    fn narrow<'a>(
        &mut self,
        relaxation: &Relaxation<'a>,
        next: &mut Multiplier,
        origin: Origin,
        gap: f64,
    ) -> Option<(Relaxation<'a>, Self)> {
        let narrowed = self.narrowed(relaxation, origin, gap)?;
        next.is_ancestor = true;
        Some(narrowed)
    }
}
