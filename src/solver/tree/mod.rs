//! Depth-first branch and bound over a [`Relaxation`]. It knows nothing of the objective.
//!
//! At each node a [`Bound`] solves the relaxation, the [`Propagators`] rule out what they can, and
//! the rules of [`branch`] split what is left. [`path`] keeps the nodes that wait, and [`team`] shares
//! a long search among threads.

mod branch;
mod incumbent;
mod path;
mod subproblem;
mod team;
pub mod ties;

pub use incumbent::{CLOSING_GAP, Incumbent};
pub use subproblem::Subproblem;

use super::bound::{Bound, Node, Origin, Propagator, Propagators};
use super::relaxation::{Portfolio, Relaxation};
use super::{Limits, Trace};
use crate::numeric::QpError;
use branch::{Branch, Decision};
use path::{Bases, Cursor, Level, Path};

/// The bytes of warm starts that may wait for second children. A dive among N free weights can be
/// N levels deep, with a matrix of N² at each.
const WAITING_BYTES: usize = 32 << 20;

/// What one or more searches have found and spent, and their workspace.
pub struct Tree {
    pub incumbent: Incumbent,
    /// The work so far, which [`Limits::evaluations`] limits.
    pub nodes: u64,
    pub trace: Trace,
    propagators: Propagators,
    bases: Bases,
}

/// What a search left undone.
#[derive(Clone, Copy, Debug)]
pub struct Ending {
    /// The least bound of the nodes that it did not close.
    pub unexplored: f64,
    /// Why some could not be searched, other than for the limits.
    pub error: Option<QpError>,
}

impl Ending {
    pub const COMPLETE: Self = Self {
        unexplored: f64::INFINITY,
        error: None,
    };

    pub fn is_unbounded(&self) -> bool {
        self.error == Some(QpError::Unbounded)
    }
}

enum Visit {
    Closed,
    Branched(Branch),
    /// Its QP failed, and there is nothing left to branch on.
    Failed(QpError),
    /// A limit was reached. The node can be visited again.
    Interrupted,
}

impl Tree {
    pub fn new(incumbent: Incumbent) -> Self {
        Self {
            incumbent,
            nodes: 0,
            trace: Trace::default(),
            propagators: Propagators::default(),
            bases: Bases::within(WAITING_BYTES),
        }
    }

    /// Makes `portfolio` the incumbent, if it is better.
    pub fn offer(&mut self, portfolio: Portfolio) {
        self.trace.note(self.nodes, portfolio.value);
        self.incumbent.offer(portfolio);
    }

    /// Searches from the relaxation's present choices, and leaves them as they were.
    pub fn search<B: Bound>(
        &mut self,
        relaxation: &mut Relaxation,
        bound: &mut B,
        limits: Limits,
    ) -> Ending {
        // Any portfolio is reached soonest by going deep, not wide.
        let alone = match self.incumbent.first_only {
            true => u64::MAX,
            false => team::nodes_alone(relaxation.assets.len()),
        };
        self.search_alone_for(alone, relaxation, bound, limits)
    }

    /// The same, on all threads after so many `nodes`.
    pub fn search_alone_for<B: Bound>(
        &mut self,
        nodes: u64,
        relaxation: &mut Relaxation,
        bound: &mut B,
        limits: Limits,
    ) -> Ending {
        let (mark, mut ending) = (relaxation.mark(), Ending::COMPLETE);
        let mut path = Path::new(Cursor {
            node: Node::ROOT,
            hint: bound.first_hint(),
            origin: Origin::Root,
        });
        let root = &mut (relaxation, bound);
        let alone = limits.at_most(self.nodes.saturating_add(nodes));
        self.advance(root, &mut path, alone, &mut ending);
        if path.next.is_some() && !self.must_stop(limits) {
            let detach = || path.detach_oldest(root, &mut self.bases, self.nodes);
            let open = Vec::from_iter(std::iter::from_fn(detach));
            self.share(root.0.formulation, open, limits, &mut ending);
        }
        self.abandon(root, &mut path, &mut ending);
        root.0.undo(mark);
        ending
    }

    /// Visits the nodes of `path` until none is left or the search must stop.
    fn advance<'a, B: Bound>(
        &mut self,
        root: &mut Level<'_, 'a, B>,
        path: &mut Path<'a, B>,
        limits: Limits,
        ending: &mut Ending,
    ) {
        // A node stays on the path while it is visited, so that the deadline may interrupt that.
        limits.in_time(|| {
            while !ending.is_unbounded()
                && let Some(mut cursor) = path.resume(root, &mut self.bases, self.nodes)
            {
                match self.visit(path.level(root), &mut cursor, limits) {
                    Visit::Closed => path.next = None,
                    Visit::Branched(branch) => {
                        let cutoff = self.incumbent.cutoff;
                        path.descend(root, cursor, branch, cutoff, &mut self.bases, self.nodes);
                    }
                    Visit::Failed(error) => {
                        ending.unexplored = ending.unexplored.min(cursor.node.bound);
                        (ending.error, path.next) = (Some(error), None);
                    }
                    Visit::Interrupted => {
                        path.next = Some(cursor);
                        break;
                    }
                }
            }
        });
    }

    /// Notes the bounds of the nodes that are left on `path`.
    fn abandon<'a, B: Bound>(
        &mut self,
        root: &mut Level<'_, 'a, B>,
        path: &mut Path<'a, B>,
        ending: &mut Ending,
    ) {
        while let Some(Cursor { node, .. }) = path.resume(root, &mut self.bases, self.nodes) {
            path.next = None;
            if !self.is_hopeless(path.level(root).0, &node) {
                ending.unexplored = ending.unexplored.min(node.bound);
            }
        }
    }

    fn visit<B: Bound>(
        &mut self,
        (relaxation, bound): Level<B>,
        Cursor { node, hint, .. }: &mut Cursor<B::Hint>,
        limits: Limits,
    ) -> Visit {
        let cutoff = self.incumbent.cutoff;
        while !self.is_hopeless(relaxation, node) {
            if self.must_stop(limits) {
                return Visit::Interrupted;
            }
            if relaxation.rule_out_if_full() {
                node.inherits_solution = false;
            }
            if node.inherits_solution {
                node.open_nonzero -= 1;
            } else {
                self.nodes += 1;
                match bound.solve(relaxation, node, hint, cutoff) {
                    Ok(()) if node.bound < cutoff => {}
                    Ok(()) | Err(QpError::Infeasible) => break,
                    Err(error) => {
                        // Its children may be bounded, or better conditioned.
                        node.value = f64::NEG_INFINITY;
                        let branch = branch::without_solution(relaxation);
                        return branch.map_or(Visit::Failed(error), Visit::Branched);
                    }
                }
            }
            let solved_at = relaxation.mark();
            let effect = self.propagators.propagate(relaxation, node, cutoff);
            self.nodes = (self.nodes + effect.nodes).min(limits.evaluations);
            node.inherits_solution = false;
            if effect.needs_solve || node.bound >= cutoff {
                continue;
            }
            match branch::decide(relaxation, node, bound.spreads_weights(), solved_at) {
                Decision::Branch(branch) => return Visit::Branched(branch),
                Decision::SolveAgain => {}
                Decision::Empty => break,
                Decision::Portfolio => {
                    self.offer(relaxation.portfolio(node.value));
                    break;
                }
            }
        }
        Visit::Closed
    }

    fn is_hopeless(&self, relaxation: &Relaxation, node: &Node) -> bool {
        let min_assets = relaxation.formulation.problem.constraints.min_assets;
        node.bound >= self.incumbent.cutoff || relaxation.held + relaxation.open < min_assets
    }

    /// The first node is begun however late it is, since it may give a convex problem its answer.
    fn must_stop(&self, limits: Limits) -> bool {
        self.nodes >= limits.evaluations
            || self.incumbent.suffices()
            || (self.nodes > 0 && limits.is_late())
    }
}
