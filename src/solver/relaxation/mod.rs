//! The convex relaxation at one node of a search tree.
//!
//! At a node an asset is *held*, *out*, or *open* (undecided). The relaxation drops the cardinality
//! limit, and lets each open weight lie anywhere between zero and its bounds.
//!
//! With fees, the budget `Σw + cost(w) = 1` is not convex, so it is relaxed to `≤ 1`. If the solution
//! then leaves wealth unspent, a second row requires `≥ 1` with each fee replaced by its secant
//! between the asset's bounds. The secant is linear and never below the fee, so that row is valid.

mod domain;
mod formulation;

pub use domain::{Choice, Domain};
pub use formulation::{Formulation, HONOURS, MODELS, Portfolio};

use crate::model::ZERO_WEIGHT;
use crate::numeric::{Kernel, Program, QpError};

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
    pub held: usize,
    pub open: usize,
    pub budget: Budget,
    /// The part of the objective that the programme leaves out.
    pub constant: f64,
    /// The choices that later ones replaced, for [`Self::undo`].
    trail: Vec<(usize, Choice)>,
}

impl<'a> Relaxation<'a> {
    /// One with no assets, to be [loaded](Self::load).
    pub fn new(formulation: &'a Formulation<'a>, budget: Budget) -> Self {
        Self {
            formulation,
            assets: Vec::new(),
            program: Program::default(),
            kernel: Kernel::default(),
            choices: Vec::new(),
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

    /// The root of a search among some assets, each with a first guess at its weight.
    pub fn root(
        formulation: &'a Formulation<'a>,
        budget: Budget,
        guesses: impl Iterator<Item = (usize, f64)> + Clone,
    ) -> Self {
        let mut root = Self::new(formulation, budget);
        root.load(guesses.map(|(i, weight)| (i, formulation.root_choice(i), weight)));
        root
    }

    /// The root of a search among all assets, from the weights `start`.
    pub fn whole(formulation: &'a Formulation<'a>, budget: Budget, start: &[f64]) -> Self {
        Self::root(formulation, budget, start.iter().copied().enumerate())
    }

    /// A copy of this node with only these variables, which starts from its solution.
    pub fn restricted(&self, variables: &[usize]) -> Self {
        let (mut copy, x) = (Self::new(self.formulation, self.budget), self.kernel.x());
        copy.load(
            variables
                .iter()
                .map(|&j| (self.assets[j], self.choices[j], x[j])),
        );
        copy
    }

    /// Starts afresh on some assets, each with its choice and a first guess at its weight.
    pub fn load(&mut self, members: impl Iterator<Item = (usize, Choice, f64)> + Clone) {
        self.assets.clear();
        self.assets.extend(members.clone().map(|member| member.0));
        self.constant = self.formulation.restrict(&self.assets, &mut self.program);
        self.choices.clear();
        self.choices.resize(self.assets.len(), Choice::Open);
        (self.held, self.open) = (0, self.assets.len());
        for (j, (_, choice, _)) in members.clone().enumerate() {
            if choice != Choice::Open {
                self.assign(j, choice);
            }
        }
        self.trail.clear();
        self.kernel.start(members.map(|member| member.2));
        if self.budget != Budget::Exact {
            self.program.limits[0].0 = f64::NEG_INFINITY;
        }
    }

    #[inline]
    pub fn domain(&self, j: usize) -> &'a Domain {
        &self.formulation.domains[self.assets[j]]
    }

    pub fn choose(&mut self, j: usize, choice: Choice) {
        self.trail.push((j, self.choices[j]));
        self.assign(j, choice);
    }

    /// Rules out the open assets if no more may be held, and says whether there were any.
    pub fn rule_out_if_full(&mut self) -> bool {
        let is_full = self.assets_left() == 0 && self.open > 0;
        if is_full {
            for j in 0..self.choices.len() {
                if self.choices[j] == Choice::Open {
                    self.choose(j, Choice::Out);
                }
            }
        }
        is_full
    }

    /// A point to which [`Self::undo`] can return.
    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    /// The choices as they were at `mark`.
    pub fn choices_at(&self, mark: usize) -> Vec<Choice> {
        let mut choices = self.choices.clone();
        for &(j, choice) in self.trail[mark..].iter().rev() {
            choices[j] = choice;
        }
        choices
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
        match std::mem::replace(&mut self.choices[j], choice) {
            Choice::Open => self.open -= 1,
            Choice::Held(..) => self.held -= 1,
            Choice::Out => {}
        }
        let term = &mut self.program.terms[j];
        // A bound may have changed the term of an open variable.
        if term.envelope.is_some() || matches!(choice, Choice::Open) {
            *term = self.formulation.program.terms[self.assets[j]];
        }
        match choice {
            Choice::Open => self.open += 1,
            Choice::Out => (term.lower, term.upper) = (0.0, 0.0),
            Choice::Held(lower, upper) => {
                (term.lower, term.upper) = (lower, upper);
                self.held += 1;
            }
        }
    }

    /// How many more assets may be held.
    pub fn assets_left(&self) -> usize {
        let limits = &self.formulation.problem.constraints;
        limits.max_assets.saturating_sub(self.held)
    }

    /// Returns the least objective.
    pub fn solve(&mut self) -> Result<f64, QpError> {
        Ok(self.constant + self.minimise()?)
    }

    /// Returns the least value of the programme, which leaves out the constant.
    pub fn minimise(&mut self) -> Result<f64, QpError> {
        if self.budget == Budget::Secant {
            self.set_secant_row();
        }
        self.kernel.solve(&self.program)?;
        Ok(self.kernel.value(&self.program))
    }

    /// The solution as a portfolio, whose objective is `value`.
    pub fn portfolio(&self, value: f64) -> Portfolio {
        let (x, multipliers) = (self.kernel.x(), self.kernel.multipliers());
        self.formulation
            .portfolio(&self.assets, x, value, multipliers)
    }

    /// The number of open variables whose weight is not zero.
    pub fn open_nonzero(&self) -> usize {
        let each = self.choices.iter().zip(self.kernel.x());
        each.filter(|&(choice, x)| matches!(choice, Choice::Open) && x.abs() >= ZERO_WEIGHT)
            .count()
    }

    /// Whether the solution would stay one after this `choice`. It would if the weight is within
    /// the new range, and past the knee of any envelope, where that is exact.
    pub fn keeps_solution(&self, j: usize, choice: Choice) -> bool {
        let (x, envelope) = (self.kernel.x()[j], self.program.terms[j].envelope);
        self.choices[j] == Choice::Open
            && self.budget != Budget::Secant
            && x.abs() >= ZERO_WEIGHT
            && envelope.is_none_or(|envelope| x.abs() >= envelope.knees[usize::from(x > 0.0)].abs())
            && matches!(choice, Choice::Held(lower, upper) if lower <= x && x <= upper)
    }

    /// The wealth that the solution leaves unspent.
    pub fn unspent(&self) -> f64 {
        if self.budget == Budget::Exact {
            return 0.0;
        }
        let variables = self.program.terms.iter().zip(self.kernel.x());
        self.program.limits[0].1 - variables.map(|(term, &x)| x + term.fee(x)).sum::<f64>()
    }

    /// Tightens a budget of [`Budget::AtMost`] for good, and says whether it was one.
    pub fn add_secants(&mut self) -> bool {
        let is_loose = self.budget == Budget::AtMost;
        if is_loose {
            self.budget = Budget::Secant;
        }
        is_loose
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
