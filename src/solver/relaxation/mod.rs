//! The convex relaxation at one node of the search tree.
//!
//! The *plain* relaxation drops the cardinality limit and lets each open weight lie anywhere between
//! zero and its bounds. [`Relaxation::separate`] strengthens it to the perspective bound.
//!
//! With fees, the budget `Σw + cost(w) = 1` is not convex, so it is relaxed to `≤ 1`. If the solution
//! then leaves wealth unspent, a second row requires `≥ 1` with each fee replaced by its secant
//! between the asset's bounds. The secant is linear and never below the fee, so that row is valid.

pub mod domain;
pub mod formulation;

pub use formulation::Formulation;

use crate::numeric::{Kernel, Program, QpError};
use crate::solver::bound::perspective::envelope::Shape;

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
    /// `AtMost`, and the row of secants.
    Secant,
}

pub struct Relaxation<'a> {
    pub formulation: &'a Formulation<'a>,
    /// The asset of each variable of the programme. All other assets are out.
    pub assets: Vec<usize>,
    pub program: Program<'a>,
    pub kernel: Kernel,
    pub choices: Vec<Choice>,
    /// Empty until [`Self::separate`] is given a diagonal.
    pub shapes: Vec<Shape>,
    /// Whether the present holdings outnumber the places, and selling them has a penalty.
    pub must_sell: bool,
    pub held: usize,
    pub open: usize,
    pub budget: Budget,
    /// The part of the objective that the programme leaves out.
    pub constant: f64,
    /// The choices that later ones replaced, for [`Self::undo`].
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
            must_sell: false,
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
        self.must_sell = false;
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
        let formulation = self.formulation;
        let member = |(i, &weight)| (i, root_choice(formulation, i), weight);
        self.load(start.iter().enumerate().map(member));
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
        if term.envelope.is_some() || choice == Choice::Open {
            *term = self.formulation.program.terms[self.assets[j]];
        }
        match choice {
            Choice::Open => {}
            Choice::Out => (term.lower, term.upper) = (0.0, 0.0),
            Choice::Held(lower, upper) => (term.lower, term.upper) = (lower, upper),
        }
    }

    /// How many more assets may be held.
    pub fn places(&self) -> usize {
        self.formulation
            .problem
            .constraints
            .max_assets
            .saturating_sub(self.held)
    }

    /// Turns on the perspective bound with this D. Σ − D must be positive semidefinite.
    pub fn separate(&mut self, diagonal: &[f64]) {
        let shape = |(&asset, d): (&usize, &f64)| {
            Shape::new(self.program.weight * d, &self.formulation.domains[asset])
        };
        self.shapes = self.assets.iter().zip(diagonal).map(shape).collect();
        let each = self
            .shapes
            .iter()
            .zip(&self.program.terms)
            .zip(&self.choices);
        let holdings = each.filter(|&((shape, term), &choice)| {
            choice == Choice::Open && shape.penalised_holding(term).is_some()
        });
        self.must_sell = holdings.count() > self.places();
        if !self.must_sell && self.shapes.iter().all(|shape| shape.diagonal == 0.0) {
            self.shapes.clear();
        }
    }

    /// Solves with the multiplier λ = τ², and returns the bound.
    pub fn solve(&mut self, tau: f64) -> Result<f64, QpError> {
        let (whole, mut constant) = (&self.formulation.program.terms, self.constant);
        for (j, shape) in self.shapes.iter().enumerate() {
            if matches!(self.choices[j], Choice::Open) {
                constant += shape.relax(&mut self.program.terms[j], &whole[self.assets[j]], tau);
            }
        }
        if self.budget == Budget::Secant {
            self.set_secant_row();
        }
        self.kernel.solve(&self.program)?;
        Ok(constant + self.kernel.value(&self.program) - tau * tau * self.places() as f64)
    }

    /// The wealth that the solution leaves unspent.
    pub fn unspent(&self) -> f64 {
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

    /// Rewrites the row of secants, which is the last, from the present bounds.
    fn set_secant_row(&mut self) {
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

/// What is known of `asset` before any branching.
pub fn root_choice(formulation: &Formulation, asset: usize) -> Choice {
    let domain = &formulation.domains[asset];
    match domain.hull() {
        None => Choice::Out,
        // With no limit on the count and no floor, holding an asset restricts nothing.
        Some((lower, upper)) if !formulation.counts() && domain.gap_around(0.0).is_none() => {
            Choice::Held(lower, upper)
        }
        Some(_) => Choice::Open,
    }
}
