//! The state of a depth-first search, as data: the node to visit next, and those that wait.

use super::branch::Branch;
use crate::numeric::Basis;
use crate::solver::bound::{Bound, Node, Origin};
use crate::solver::relaxation::{Choice, Relaxation};

/// The bytes of warm starts that may wait for second children. A dive among N free weights can be
/// N levels deep, with a matrix of N² at each.
const WAITING_BYTES: usize = 32 << 20;

/// A relaxation with its bound.
pub type Level<'r, 'a, B> = (&'r mut Relaxation<'a>, &'r mut B);

/// A node whose choices the relaxation has.
#[derive(Clone, Copy)]
pub struct Cursor<H> {
    pub node: Node,
    pub hint: H,
    pub origin: Origin,
}

/// A second child that waits for its sibling's subtree to end.
struct Waiting<H> {
    parent: Cursor<H>,
    /// How many narrowed relaxations its parent had, and the mark of its choices in the last.
    depth: usize,
    mark: usize,
    variable: usize,
    choice: Choice,
    /// Its parent's solution. Without it, it starts where its sibling ended.
    basis: Option<Basis>,
    /// The search's count of nodes when it began to wait.
    since: u64,
}

pub struct Path<'a, B: Bound> {
    pub next: Option<Cursor<B::Hint>>,
    /// The relaxations that have taken the root's place on the way down, with their bounds.
    narrowed: Vec<(Relaxation<'a>, B)>,
    waiting: Vec<Waiting<B::Hint>>,
}

impl<'a, B: Bound> Path<'a, B> {
    pub fn new(first: Cursor<B::Hint>) -> Self {
        Self {
            next: Some(first),
            narrowed: Vec::new(),
            waiting: Vec::new(),
        }
    }

    /// The level of the next node.
    pub fn level<'r>(&'r mut self, root: &'r mut Level<'_, 'a, B>) -> Level<'r, 'a, B> {
        match self.narrowed.last_mut() {
            Some((relaxation, bound)) => (relaxation, bound),
            None => (root.0, root.1),
        }
    }

    /// Goes on from the solved `parent`: to the same node in a narrowed relaxation if its bound
    /// offers one, and otherwise to the first child of `branch`.
    pub fn descend(
        &mut self,
        root: &mut Level<'_, 'a, B>,
        mut parent: Cursor<B::Hint>,
        branch: Branch,
        cutoff: f64,
        bases: &mut Bases,
        nodes: u64,
    ) {
        let (depth, gap) = (self.narrowed.len(), cutoff - parent.node.value);
        let (relaxation, bound) = self.level(root);
        let mut next = parent;
        if let Some(narrowed) = bound.narrow(relaxation, &mut parent.hint, parent.origin, gap) {
            self.narrowed.push(narrowed);
            parent.origin = match parent.origin {
                Origin::Root | Origin::NarrowedRoot => Origin::NarrowedRoot,
                _ => Origin::FirstChild,
            };
            self.next = Some(parent);
            return;
        }
        let (variable, [first, second]) = (branch.variable, branch.choices);
        let waiting = Waiting {
            parent,
            depth,
            mark: relaxation.mark(),
            variable,
            choice: second,
            basis: bases.save(&relaxation.kernel.basis),
            since: nodes,
        };
        next.origin = Origin::FirstChild;
        next.node.inherits_solution =
            parent.node.value > f64::NEG_INFINITY && relaxation.keeps_solution(variable, first);
        relaxation.choose(variable, first);
        self.waiting.push(waiting);
        self.next = Some(next);
    }

    /// Takes the next node, going back to the last that waits where a subtree has ended.
    pub fn take(
        &mut self,
        root: &mut Level<'_, 'a, B>,
        bases: &mut Bases,
        nodes: u64,
    ) -> Option<Cursor<B::Hint>> {
        if let Some(next) = self.next.take() {
            return Some(next);
        }
        let waiting = self.waiting.pop()?;
        self.narrowed.truncate(waiting.depth);
        let (relaxation, _) = self.level(root);
        relaxation.undo(waiting.mark);
        bases.restore(waiting.basis, &mut relaxation.kernel.basis);
        relaxation.choose(waiting.variable, waiting.choice);
        let sibling_nodes = nodes - waiting.since;
        Some(Cursor {
            origin: Origin::SecondChild { sibling_nodes },
            ..waiting.parent
        })
    }
}

/// Buffers for the warm starts of waiting nodes.
#[derive(Debug, Default)]
pub struct Bases {
    spare: Vec<Basis>,
    bytes_in_use: usize,
}

impl Bases {
    fn save(&mut self, basis: &Basis) -> Option<Basis> {
        (self.bytes_in_use < WAITING_BYTES).then(|| {
            let mut copy = self.spare.pop().unwrap_or_default();
            copy.copy_from(basis);
            self.bytes_in_use += basis.bytes();
            copy
        })
    }

    fn restore(&mut self, copy: Option<Basis>, basis: &mut Basis) {
        if let Some(copy) = copy {
            self.bytes_in_use -= copy.bytes();
            self.spare.push(std::mem::replace(basis, copy));
        }
    }
}
