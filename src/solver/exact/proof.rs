//! A proof in progress: the best portfolio, the best bound, and the searches that close the gap.

use crate::numeric::QpError;
use crate::solver::bound::Perspective;
use crate::solver::heuristic::Search;
use crate::solver::relaxation::{Budget, Formulation, Relaxation};
use crate::solver::tree::{Ending, Incumbent, Tree};
use crate::solver::{Limits, Seed, Stop};

pub struct Proof {
    /// It has the best portfolio, the cutoff and the count of nodes.
    pub tree: Tree,
    /// No portfolio has a lower objective than the lesser of this and the cutoff.
    pub bound: f64,
    /// Why the last search left part of its tree, other than for the limits.
    pub error: Option<QpError>,
    /// The weights from which a search starts while there is no portfolio.
    pub start: Vec<f64>,
    pub perspective: Perspective,
}

impl Proof {
    /// A proof of the best portfolio below `cutoff`.
    pub fn new(cutoff: f64, start: Vec<f64>) -> Self {
        Self {
            tree: Tree::new(Incumbent::best_below(cutoff)),
            bound: f64::NEG_INFINITY,
            error: None,
            start,
            perspective: Perspective::default(),
        }
    }

    pub fn is_complete(&self) -> bool {
        self.bound >= self.tree.incumbent.cutoff
    }

    /// How far the bound is below the cutoff, relative to the best portfolio.
    pub fn gap(&self) -> f64 {
        let incumbent = &self.tree.incumbent;
        (incumbent.best.as_ref()).map_or(f64::INFINITY, |best| {
            (incumbent.cutoff - self.bound) / best.scale
        })
    }

    /// Whether more nodes would be of no use, or come too late.
    pub fn is_over(&self, limits: Limits) -> bool {
        self.is_complete() || self.error == Some(QpError::Unbounded) || limits.is_late()
    }

    pub fn stop(&self, limits: Limits) -> Stop {
        if self.is_complete() {
            Stop::Proved
        } else if self.tree.nodes >= limits.evaluations {
            Stop::Evaluations
        } else if self.error.is_some() {
            Stop::Stalled
        } else {
            Stop::Time
        }
    }

    /// Takes what a search of the whole problem proved.
    pub fn record(&mut self, ending: Ending) {
        (self.bound, self.error) = (self.bound.max(ending.unexplored), ending.error);
    }

    /// Looks for a better portfolio by local search, from the best so far and from `hint`.
    pub fn improve(
        &mut self,
        formulation: &Formulation,
        hint: &[f64],
        restarts: u64,
        limits: Limits,
    ) {
        // Its QPs are not nodes, so only the deadline limits them.
        let limits = Limits {
            evaluations: u64::MAX,
            ..limits
        };
        let mut search = Search::new(formulation, Tree::new(self.tree.incumbent.clone()), limits);
        search.run(Some(hint), restarts, &mut Seed(restarts).random());
        if search.is_infeasible {
            self.bound = f64::INFINITY;
        }
        if let Some(best) = search.best {
            self.tree.offer(best);
        }
    }

    /// Searches with the perspective bound among the portfolios that hold the assets `held`, until
    /// the count of all nodes so far reaches the limit.
    pub fn search(&mut self, formulation: &Formulation, held: &[usize], limits: Limits) -> Ending {
        if self.is_complete() {
            return Ending::COMPLETE;
        }
        // The charge for each asset keeps the solution sparse, like a good portfolio.
        let is_regular = formulation.program.hessian.is_regular();
        let guide = self.tree.incumbent.best.as_ref().filter(|_| is_regular);
        let start = guide.map_or(&self.start, |best| &best.weights);
        let mut relaxation = Relaxation::whole(formulation, Budget::AtMost, start);
        for &i in held {
            relaxation.choose(i, formulation.domains[i].holding());
        }
        match guide {
            Some(best) => self.perspective.restart_near(&relaxation, &best.weights),
            None => self.perspective.restart(),
        }
        self.tree
            .search(&mut relaxation, &mut self.perspective, limits)
    }

    /// A depth-first search that is cut short has proved little more than its root. A whole search
    /// for anything below a lower cutoff is far smaller, and proves that cutoff.
    pub fn raise_bound(&mut self, formulation: &Formulation, limits: Limits) {
        /// The share of the gap that the first search tries to close.
        const FIRST_STEP: f64 = 0.125;
        /// Trees grow about exponentially with the cutoff. Each should be this many times the last.
        const GROWTH: f64 = 3.0;
        let mut step = FIRST_STEP * (self.tree.incumbent.cutoff - self.bound);
        let mut last_nodes = None;
        while self.error.is_none() && !self.is_over(limits) && self.tree.nodes < limits.evaluations
        {
            let before = self.tree.nodes;
            self.search_below(formulation, self.bound + step, limits);
            let nodes = (self.tree.nodes - before) as f64;
            if let Some(last) = last_nodes.replace(nodes.max(1.0)) {
                step *= (libm::log(GROWTH) / libm::log((nodes / last).max(1.0))).clamp(0.25, 1.5);
            }
        }
    }

    fn search_below(&mut self, formulation: &Formulation, aim: f64, limits: Limits) {
        let (cutoff, value) = (self.tree.incumbent.cutoff, self.tree.incumbent.value());
        let aim = cutoff.min(aim);
        self.tree.incumbent.cutoff = aim;
        let mut ending = self.search(formulation, &[], limits);
        let incumbent = &mut self.tree.incumbent;
        ending.unexplored = ending.unexplored.min(aim).min(incumbent.cutoff);
        if incumbent.value() == value {
            incumbent.cutoff = cutoff;
        }
        self.record(ending);
    }
}
