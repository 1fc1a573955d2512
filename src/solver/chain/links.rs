//! One chain: a set P in the order of its arrival, with `h(P)` for each of its beginnings.

use super::correlations::{Correlations, ONE};

/// The largest `max_assets` that a chain can serve.
pub const LONGEST: usize = 20;

/// More than the error of any h, multiplier or pivot, while the inverse stays within its limit.
pub const ROUNDING: f64 = 1e-7;
/// A set with a larger entry on the diagonal of its inverse is too nearly singular to go on from.
const LARGEST_INVERSE: f64 = 1e5;
/// Tries at guessing which weights are above 1. Two are nearly always enough.
const GUESSES: usize = 50;

type Vector = [f64; LONGEST];

/// Repeats `$body` for each common length of a chain, so that the compiler unrolls its short loops.
macro_rules! with_length {
    ($length:expr, |$k:ident| $body:expr) => {
        with_length!($length, $k, $body, 2 3 4 5 6 7 8)
    };
    ($length:expr, $k:ident, $body:expr, $($common:literal)*) => {
        match $length.min(LONGEST - 1) {
            $($common => { let $k = $common; $body })*
            $k => $body,
        }
    };
}
pub(super) use with_length;

/// The positions of a chain, in order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Path {
    positions: [u16; LONGEST],
    len: usize,
}

impl Path {
    #[inline]
    pub fn positions(&self) -> &[u16] {
        &self.positions[..self.len]
    }

    #[inline]
    pub fn with(mut self, position: u16) -> Self {
        self.positions[self.len] = position;
        self.len += 1;
        self
    }
}

/// The solution of `h(P) = least x'Rx over x ≥ 1`, for one beginning of the chain.
#[derive(Clone, Copy, Default)]
pub struct Link {
    pub h: f64,
    pub x: Vector,
    /// μ = Rx.
    pub multipliers: Vector,
    /// A bit for each weight above 1.
    pub free: u32,
    /// The diagonal of R⁻¹.
    pub inverse: Vector,
    /// R·1, and the sum of that.
    row_sums: Vector,
    total: f64,
}

/// What became of a newcomer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    /// No minimal negative set begins so.
    Dropped,
    /// It may begin so. The newcomer has joined the chain.
    Joined,
    /// The set is negative, or too nearly singular to tell. It and its supersets need a closer look.
    Suspect,
}

pub struct Chain<'a> {
    pub matrix: &'a Correlations,
    /// The greatest h of a chain of each length, from 0 to K.
    pub limits: &'a [f64],
    pub path: Path,
    /// Each member's row of R.
    pub rows: [&'a [i16]; LONGEST],
    /// One for each length, from 0.
    links: [Link; LONGEST + 1],
    /// R among the members.
    entries: [Vector; LONGEST],
    /// R⁻¹ is the sum of `uu'/pivot` over the members, each with its u and the reciprocal pivot.
    factors: [(Vector, f64); LONGEST],
    /// The columns of the elimination in [`Self::raise_weights`].
    columns: [Vector; LONGEST],
    /// For each of those: the member, the rise in its weight, and the reciprocal pivot.
    freed: [(usize, f64, f64); LONGEST],
}

impl<'a> Chain<'a> {
    pub fn new(matrix: &'a Correlations, limits: &'a [f64]) -> Self {
        Self {
            matrix,
            limits,
            path: Path::default(),
            rows: Default::default(),
            links: Default::default(),
            entries: Default::default(),
            factors: Default::default(),
            columns: Default::default(),
            freed: Default::default(),
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.path.len
    }

    #[inline]
    pub fn last(&self) -> &Link {
        &self.links[self.path.len]
    }

    #[inline]
    pub fn pop(&mut self) {
        self.path.len -= 1;
    }

    /// Becomes the chain of `path`, each of whose positions has joined before.
    pub fn follow(&mut self, path: &Path) {
        let pairs = self.path.positions().iter().zip(path.positions());
        self.path.len = pairs.take_while(|(ours, theirs)| ours == theirs).count();
        for &position in &path.positions()[self.path.len..] {
            let step = self.push(position);
            debug_assert_eq!(step, Step::Joined);
        }
    }

    /// Tries one newcomer, with its weight fixed at 1.
    #[inline]
    pub fn push(&mut self, newcomer: u16) -> Step {
        with_length!(self.path.len, |k| self.push_after(k, newcomer))
    }

    #[inline(always)]
    fn push_after(&mut self, k: usize, newcomer: u16) -> Step {
        // At x = 1: the newcomer's entries r, the members' multipliers g, and the value.
        let (mut r, mut g) = ([0.0; LONGEST], [0.0; LONGEST]);
        let (mut sum, mut lowest) = (0.0, 0.0);
        for i in 0..k {
            r[i] = f64::from(self.rows[i][usize::from(newcomer)]) / f64::from(ONE);
            g[i] = self.links[k].row_sums[i] + r[i];
            sum += r[i];
            lowest = if g[i] < lowest { g[i] } else { lowest };
        }
        let total = self.links[k].total + 1.0 + 2.0 * sum;

        let link = &mut self.links[k + 1];
        (link.h, link.free) = (total, 0);
        link.x[..=k].fill(1.0);
        link.multipliers[..k].copy_from_slice(&g[..k]);
        if lowest < 0.0 && !self.raise_weights(k, &g) {
            return self.unless_held(newcomer, Step::Suspect);
        }
        let link = &mut self.links[k + 1];
        if link.h > self.limits[k + 1] + ROUNDING {
            return Step::Dropped;
        }
        link.multipliers[k] = (0..k).fold(1.0, |sum, i| sum + r[i] * link.x[i]);
        let is_negative = link.h <= ROUNDING;
        if !(is_negative || self.is_last_in_order(k, newcomer)) {
            return Step::Dropped;
        }

        let pivot = self.border(k, &r);
        let u = &self.factors[k].0[..k];
        let step = if pivot < -ROUNDING {
            // Such a set lies in no larger minimal one. To be one itself, its best x is positive.
            match is_negative && u.iter().all(|&x| x > -ROUNDING) {
                true => Step::Suspect,
                false => return Step::Dropped,
            }
        } else if is_negative || !self.is_regular(k, pivot) {
            Step::Suspect
        } else {
            Step::Joined
        };
        let step = self.unless_held(newcomer, step);
        if step == Step::Joined {
            self.join(k, newcomer, &r, &g, (total, 1.0 + sum));
        }
        step
    }

    /// Solves for the members' weights, where the multipliers `g` at x = 1 are not all positive.
    /// Returns false if that does not settle.
    #[inline(always)]
    fn raise_weights(&mut self, k: usize, g: &Vector) -> bool {
        let link = &mut self.links[k + 1];
        let (total, mut kept) = (link.h, 0u32);
        for _ in 0..GUESSES {
            // Gaussian elimination of the weights to keep free, and then of each that wants to rise.
            let (freed, mut count) = (&mut self.freed, 0);
            while let Some(a) = next_to_free(&link.multipliers[..k], &mut kept) {
                let mut column = [0.0; LONGEST];
                column[..k].copy_from_slice(&self.entries[a][..k]);
                for (earlier, &(_, _, reciprocal)) in self.columns.iter().zip(&freed[..count]) {
                    let share = earlier[a] * reciprocal;
                    (0..k).for_each(|i| column[i] -= share * earlier[i]);
                }
                let reciprocal = 1.0 / column[a];
                let rise = -link.multipliers[a] * reciprocal;
                link.h += rise * link.multipliers[a];
                (0..k).for_each(|i| link.multipliers[i] += rise * column[i]);
                link.free |= 1 << a;
                freed[count] = (a, rise, reciprocal);
                self.columns[count][..k].copy_from_slice(&column[..k]);
                count += 1;
                freed[..count]
                    .iter()
                    .for_each(|&(a, ..)| link.multipliers[a] = 0.0);
            }
            for t in (0..count).rev() {
                let (a, rise, reciprocal) = freed[t];
                let later = freed[t + 1..count].iter();
                let pull: f64 = later
                    .map(|&(b, ..)| self.columns[t][b] * (link.x[b] - 1.0))
                    .sum();
                link.x[a] = 1.0 + rise - pull * reciprocal;
            }
            let Some(fallen) = (0..k).find(|&i| link.x[i] < 1.0) else {
                return true;
            };
            kept = link.free & !(1 << fallen);
            (link.h, link.free) = (total, 0);
            link.x[..k].fill(1.0);
            link.multipliers[..k].copy_from_slice(&g[..k]);
        }
        false
    }

    /// Whether the newcomer has the largest multiplier. At x = 1 the multipliers are exact, so the
    /// assets' order can settle a tie. Otherwise a set with a tie is searched more than once.
    #[inline(always)]
    fn is_last_in_order(&self, k: usize, newcomer: u16) -> bool {
        let link = &self.links[k + 1];
        let (own, others) = (link.multipliers[k], &link.multipliers[..k]);
        let largest = (others.iter()).fold(0.0, |most, &m| if m > most { m } else { most });
        if largest != own || link.free != 0 {
            return largest <= own + ROUNDING;
        }
        let asset = |position: u16| self.matrix.asset_of(position.into());
        (0..k).all(|i| others[i] < own || asset(self.path.positions[i]) < asset(newcomer))
    }

    /// Stores the newcomer's `u = (−R⁻¹r, 1)`, and returns its pivot `1 − r'R⁻¹r`.
    #[inline(always)]
    fn border(&mut self, k: usize, r: &Vector) -> f64 {
        let (mut u, mut pivot) = ([0.0; LONGEST], 1.0);
        for (t, (earlier, reciprocal)) in self.factors[..k].iter().enumerate() {
            let product: f64 = (0..=t).map(|i| earlier[i] * r[i]).sum();
            let share = product * reciprocal;
            (0..=t).for_each(|i| u[i] -= share * earlier[i]);
            pivot -= share * product;
        }
        u[k] = 1.0;
        self.factors[k].0[..=k].copy_from_slice(&u[..=k]);
        self.factors[k].1 = 1.0 / pivot;
        pivot
    }

    /// Updates the diagonal of the inverse, and says whether the set is safely positive definite.
    #[inline(always)]
    fn is_regular(&mut self, k: usize, pivot: f64) -> bool {
        let (u, reciprocal) = &self.factors[k];
        let mut is_regular = pivot * LARGEST_INVERSE > 1.0;
        for (i, u) in u[..k].iter().enumerate() {
            let entry = self.links[k].inverse[i] + u * u * reciprocal;
            self.links[k + 1].inverse[i] = entry;
            is_regular &= entry < LARGEST_INVERSE;
        }
        self.links[k + 1].inverse[k] = *reciprocal;
        is_regular
    }

    /// `step`, unless the newcomer's asset is in the chain already, long or short.
    #[inline(always)]
    fn unless_held(&self, newcomer: u16, step: Step) -> Step {
        let asset = |position: u16| self.matrix.asset_of(position.into());
        match self
            .path
            .positions()
            .iter()
            .any(|&held| asset(held) == asset(newcomer))
        {
            true => Step::Dropped,
            false => step,
        }
    }

    #[inline(always)]
    fn join(&mut self, k: usize, newcomer: u16, r: &Vector, g: &Vector, sums: (f64, f64)) {
        for (i, &entry) in r[..k].iter().enumerate() {
            (self.entries[i][k], self.entries[k][i]) = (entry, entry);
        }
        self.entries[k][k] = 1.0;
        let link = &mut self.links[k + 1];
        link.row_sums[..k].copy_from_slice(&g[..k]);
        (link.total, link.row_sums[k]) = sums;
        self.rows[k] = self.matrix.row(newcomer.into());
        self.path.positions[k] = newcomer;
        self.path.len = k + 1;
    }
}

/// One of the weights in `kept`, or else the one with the most negative multiplier.
#[inline(always)]
fn next_to_free(multipliers: &[f64], kept: &mut u32) -> Option<usize> {
    if *kept != 0 {
        let first = kept.trailing_zeros() as usize;
        *kept &= *kept - 1;
        return Some(first);
    }
    let (mut index, mut lowest) = (0, 0.0);
    for (i, &multiplier) in multipliers.iter().enumerate() {
        if multiplier < lowest {
            (index, lowest) = (i, multiplier);
        }
    }
    (lowest < -1e-12).then_some(index)
}
