//! Iterative hard thresholding (Blumensath and Davies, 2009), a projected gradient method.
//!
//! Repeats `w ← P(w − t·∇f(w))`. P keeps the `max_assets` largest weights, and moves them to the
//! nearest point within the caps and the linear constraints (Kyrillidis, Becker, Cevher and Koch,
//! 2013). The step t doubles after a gain and halves otherwise. Once the gains end, one QP gives
//! the kept assets their best weights and their floors, and it starts again from a random subset.

use nalgebra::DMatrix;
use serde::Serialize;

use super::subsets::{Budgeted, Heuristic, Subset, Subsets, needs_max_assets};
use crate::key::{Shape, axis, keys};
use crate::model::ConstraintKind::{
    AllowShort, Groups, MaxAssets, MaxWeight, MinAssets, MinWeight, Target,
};
use crate::model::ModelKind::{IndexTracking, MeanVariance, MinVariance};
use crate::numeric::{Kernel, Program, Symmetric, Term, scatter};
use crate::solver::relaxation::Formulation;
use crate::solver::{Entry, LIMITS, OptionSpec, Random, Traits};

keys! {
    #[derive(Clone, Copy, Debug, Serialize)]
    struct Settings {
        /// a descent ends at a gain below this share of the best objective
        pub tolerance: f64 => axis(Shape::Number(1e-12, 1.0)),
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self { tolerance: 1e-4 }
    }
}

pub const THRESHOLDING: Entry = Entry {
    name: "hard-thresholding",
    summary: "gradient steps that keep the largest weights, with restarts; a textbook version",
    models: &[MinVariance, MeanVariance, IndexTracking],
    honours: &[
        MaxAssets, MinAssets, MinWeight, MaxWeight, AllowShort, Target, Groups,
    ],
    options: &[OptionSpec::of::<Settings>(), LIMITS],
    traits: Traits {
        effort: 50_000,
        honours_costs: false,
        ..Traits::STOCHASTIC
    },
    refuse: needs_max_assets,
    build: |setup| {
        Box::new(Budgeted(
            setup.options.read::<Settings>(),
            setup.allowance(),
        ))
    },
};

/// So many halvings of the step in a row end a descent.
const HALVINGS: u32 = 20;

/// Some assets, the largest first, with their weights.
type Point = Vec<(usize, f64)>;

impl Heuristic for Settings {
    const EVALUATIONS: u64 = 100;

    fn search(&self, subsets: &mut Subsets, mut start: Subset, random: &mut Random) -> Option<()> {
        loop {
            let point = self.descend(subsets, &start)?;
            let fewest = subsets.formulation.problem.constraints.min_assets;
            let kept = point
                .iter()
                .enumerate()
                .filter(|(rank, held)| *rank < fewest || held.1 != 0.0);
            subsets.evaluate(kept.map(|(_, held)| held.0).collect())?;
            start = subsets.start(random)?;
        }
    }
}

impl Settings {
    fn descend(&self, subsets: &mut Subsets, start: &Subset) -> Option<Point> {
        let formulation = subsets.formulation;
        let (program, problem) = (&formulation.program, formulation.problem);
        let size = problem.constraints.max_assets;
        let (identity, mut kernel) = (
            Symmetric::from(DMatrix::identity(size, size)),
            Kernel::default(),
        );
        let mut point = Vec::from_iter(start.assets.iter().map(|&i| (i, subsets.guess[i])));
        let (mut value, mut gradient) = (start.value, gradient_at(program, &point));
        let steepest = gradient
            .iter()
            .fold(f64::MIN_POSITIVE, |most, g| g.abs().max(most));
        let (mut step, mut halvings) = (1.0 / steepest, 0);
        // The last evaluation is kept for the QP.
        while halvings < HALVINGS && subsets.meter.limits.after(subsets.meter.spent).evaluations > 1
        {
            subsets.meter.spend(1).then_some(())?;
            let mut moved = Vec::from_iter(gradient.iter().map(|g| -step * g));
            point.iter().for_each(|&(i, w)| moved[i] += w);
            let next = project(formulation, &moved, &identity, &mut kernel);
            let value_of =
                |next: &Point| problem.value(&scatter(next.iter().copied(), moved.len()));
            let gain = next
                .as_ref()
                .and_then(value_of)
                .map_or(0.0, |found| value - found);
            let Some(next) = next.filter(|_| gain > 0.0) else {
                (step, halvings) = (0.5 * step, halvings + 1);
                continue;
            };
            (point, value, step, halvings) = (next, value - gain, 2.0 * step, 0);
            if gain <= self.tolerance * subsets.scale {
                break;
            }
            gradient = gradient_at(program, &point);
        }
        Some(point)
    }
}

/// At the kink of a trade penalty, the slope above it.
fn gradient_at(program: &Program, point: &Point) -> Vec<f64> {
    let mut gradient = vec![0.0; program.size()];
    program.hessian.combine(point, &mut gradient);
    let weights = scatter(point.iter().copied(), program.size());
    for ((slope, term), w) in gradient.iter_mut().zip(&program.terms).zip(weights) {
        *slope = 2.0 * program.weight * *slope + term.piece(w, true).slope;
    }
    gradient
}

/// None where the largest weights cannot meet the constraints.
fn project(
    formulation: &Formulation,
    target: &[f64],
    identity: &Symmetric,
    kernel: &mut Kernel,
) -> Option<Point> {
    let (whole, limits) = (&formulation.program, &formulation.problem.constraints);
    let size = |i: usize| {
        if limits.allow_short {
            target[i].abs()
        } else {
            target[i]
        }
    };
    let by_size = |&i: &usize, &j: &usize| size(j).total_cmp(&size(i)).then(i.cmp(&j));
    let mut kept = Vec::from_iter(0..target.len());
    kept.select_nth_unstable_by(limits.max_assets - 1, by_size);
    kept.truncate(limits.max_assets);
    kept.sort_unstable_by(by_size);
    let term =
        |&i: &usize| Term::linear(-2.0 * target[i], whole.terms[i].lower, whole.terms[i].upper);
    let mut distance = Program::new(identity, 1.0, kept.iter().map(term).collect());
    for (r, &(least, most)) in whole.limits.iter().enumerate() {
        distance.push_row(kept.iter().map(|&i| whole.row(r)[i]), least, most);
    }
    kernel.start(kept.iter().map(|&i| target[i]));
    kernel.solve(&distance).ok()?;
    Some(kept.into_iter().zip(kernel.x().iter().copied()).collect())
}
