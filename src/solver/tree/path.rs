//! The state of a depth-first search, as data: the node to visit next, and those that wait.

use super::branch::Branch;
use crate::numeric::Basis;
use crate::solver::bound::{Bound, Node, Origin};
use crate::solver::relaxation::{Budget, Choice, Relaxation};

/// Above this many assets, an [`Open`] node would rather share the whole Hessian than copy most of it.
const COPIED_ASSETS: usize = 500;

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

impl<H> Waiting<H> {
    fn into_cursor(self, nodes: u64) -> Cursor<H> {
        let sibling_nodes = nodes - self.since;
        Cursor {
            origin: Origin::SecondChild { sibling_nodes },
            ..self.parent
        }
    }
}

/// A node that refers to no relaxation, so that any thread can search it.
pub struct Open<B: Bound> {
    /// What [`Relaxation::load`] takes.
    pub members: Vec<(usize, Choice, f64)>,
    pub budget: Budget,
    pub bound: B,
    pub cursor: Cursor<B::Hint>,
}

impl<B: Bound> Open<B> {
    /// The node of `level` that has these `choices`.
    fn new((relaxation, bound): Level<B>, choices: &[Choice], mut cursor: Cursor<B::Hint>) -> Self {
        let live = (0..choices.len()).filter(|&j| choices[j] != Choice::Out);
        let mut variables = Vec::from_iter(live.map(Some));
        let n = relaxation.formulation.program.size();
        if variables.len() > COPIED_ASSETS.max(n / 2) {
            for j in std::mem::replace(&mut variables, vec![None; n])
                .into_iter()
                .flatten()
            {
                variables[relaxation.assets[j]] = Some(j);
            }
        }
        let member = |(i, j): (usize, &Option<usize>)| match *j {
            Some(j) => (relaxation.assets[j], choices[j], relaxation.kernel.x()[j]),
            None => (i, Choice::Out, 0.0),
        };
        cursor.node.inherits_solution = false;
        Self {
            members: variables.iter().enumerate().map(member).collect(),
            budget: relaxation.budget,
            bound: bound.restricted(&variables),
            cursor,
        }
    }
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

    /// The next node, going back to the last that waits where a subtree has ended.
    pub fn resume(
        &mut self,
        root: &mut Level<'_, 'a, B>,
        bases: &mut Bases,
        nodes: u64,
    ) -> Option<Cursor<B::Hint>> {
        if self.next.is_none() {
            let mut waiting = self.waiting.pop()?;
            self.narrowed.truncate(waiting.depth);
            let (relaxation, _) = self.level(root);
            relaxation.undo(waiting.mark);
            bases.restore(waiting.basis.take(), &mut relaxation.kernel.basis);
            relaxation.choose(waiting.variable, waiting.choice);
            self.next = Some(waiting.into_cursor(nodes));
        }
        self.next
    }

    /// The nodes visited since the oldest waiting one began to wait.
    pub fn longest_wait(&self, nodes: u64) -> u64 {
        self.waiting
            .first()
            .map_or(0, |oldest| nodes - oldest.since)
    }

    /// Takes out the node nearest the root: the oldest that waits, or else the next.
    pub fn detach_oldest(
        &mut self,
        root: &mut Level<'_, 'a, B>,
        bases: &mut Bases,
        nodes: u64,
    ) -> Option<Open<B>> {
        if self.waiting.is_empty() {
            let cursor = self.next.take()?;
            let level = self.level(root);
            let choices = level.0.choices.clone();
            return Some(Open::new(level, &choices, cursor));
        }
        let mut waiting = self.waiting.remove(0);
        let (relaxation, bound) = match self.narrowed[..waiting.depth].last_mut() {
            Some((relaxation, bound)) => (relaxation, bound),
            None => (&mut *root.0, &mut *root.1),
        };
        let mut choices = relaxation.choices_at(waiting.mark);
        choices[waiting.variable] = waiting.choice;
        // The node starts from its parent's weights, which for a moment take the kernel's place.
        let mut parked = waiting.basis.take();
        let mut swap = |relaxation: &mut Relaxation| {
            if let Some(basis) = &mut parked {
                std::mem::swap(basis, &mut relaxation.kernel.basis);
            }
        };
        swap(relaxation);
        let open = Open::new(
            (&mut *relaxation, bound),
            &choices,
            waiting.into_cursor(nodes),
        );
        swap(relaxation);
        bases.restore(parked, &mut Basis::default());
        Some(open)
    }
}

/// Buffers for the warm starts of waiting nodes.
pub struct Bases {
    spare: Vec<Basis>,
    bytes_in_use: usize,
    most_bytes: usize,
}

impl Bases {
    pub fn within(most_bytes: usize) -> Self {
        Self {
            spare: Vec::new(),
            bytes_in_use: 0,
            most_bytes,
        }
    }

    fn save(&mut self, basis: &Basis) -> Option<Basis> {
        (self.bytes_in_use < self.most_bytes).then(|| {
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
