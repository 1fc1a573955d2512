//! Ruling out most newcomers at once, with no QP.
//!
//! Let x and μ solve the chain so far, r be a newcomer's entries, and g = μ + r. Let d_i be |r_i|
//! where x_i > 1, and max(−g_i, 0) elsewhere. The weights then move by a δ with `√(δ'Rδ) ≤ D`,
//! where `D = Σ d_i·√(R⁻¹)_ii`. So `h' ≥ h + 1 + 2r'x − D²`, and no multiplier moves by more than D
//! from g, or the newcomer's from `1 + r'x`.

use super::correlations::{BLOCK, ONE};
use super::links::{Chain, LONGEST, with_length};
use crate::numeric::vectorised;

/// With fewer positions, a pass over all of them is as quick as the lists of neighbours.
const LISTED_FROM: usize = 400;

/// The integers that stand for 1 in a factor of a product, and in the sums of those products.
const FACTOR_ONE: f64 = 4096.0;
const SUM_ONE: i16 = 1024;
/// Factors and their sums must stay below these, or the integers would overflow.
const LARGEST_FACTOR: f64 = 7.9;
const LARGEST_SUM: f64 = 20.0;
/// Beyond this D the square would overflow, so the newcomer passes.
const LARGEST_D: i16 = 3 * SUM_ONE;

/// The members' numbers as integers.
#[derive(Default)]
pub struct Members {
    x: [i16; LONGEST],
    multipliers: [i16; LONGEST],
    roots_of_inverse: [i16; LONGEST],
    /// All bits are set where x > 1.
    is_free: [i16; LONGEST],
}

/// The greatest `r'x − D²/2` of a negative set, and of one that may join the chain.
#[derive(Clone, Copy)]
pub struct Limits {
    negative: i16,
    joining: i16,
    /// More than the error of a sum of products.
    error: i16,
}

/// Appends every newcomer that may join the chain or make it a minimal negative set, and a few more.
pub fn screen(chain: &Chain, newcomers: &mut Vec<u16>) {
    with_length!(chain.len(), |k| screen_after(k, chain, newcomers))
}

#[inline(always)]
fn screen_after(k: usize, chain: &Chain, newcomers: &mut Vec<u16>) {
    let positions = chain.matrix.positions();
    let is_listed = positions >= LISTED_FROM && chain.last().free == 0;
    if is_listed && take_neighbours(k, chain, newcomers) {
        return;
    }
    let mut members = Members::default();
    match as_integers(k, chain, &mut members) {
        Some(limits) => scan(&chain.rows[..k], &members, limits, positions, newcomers),
        None => newcomers.extend(0..positions as u16),
    }
}

/// At x = 1, a newcomer that makes no weight rise needs `μ_i + r_i ≤ μ' = (h' − h + 1)/2`. It also
/// cannot complete a minimal negative set. So the lowest entries of the rows hold every newcomer.
/// Returns false if the lists are too short for that.
#[inline(always)]
fn take_neighbours(k: usize, chain: &Chain, newcomers: &mut Vec<u16>) -> bool {
    let (link, one) = (chain.last(), f64::from(ONE));
    let neighbours = |i: usize| chain.matrix.neighbours(chain.path.positions()[i].into());
    // A weight rises where r is below the first of these. The lists are read below the second.
    let mut raising = [0; LONGEST];
    (0..k).for_each(|i| raising[i] = nearest(-link.multipliers[i] * one));
    let mut reach = raising;
    let greatest_sum = nearest((chain.limits[k + 1] - link.h - 1.0) / 2.0 * one) + 1;
    if k + 2 < chain.limits.len() {
        // The last member has the largest multiplier, and so gives the shortest list.
        reach[k - 1] += (greatest_sum + i32::from(ONE)).max(0);
    }
    if (0..k).any(|i| i32::from(neighbours(i).complete_below) < reach[i]) {
        return false;
    }
    for i in (0..k).filter(|&i| i32::from(neighbours(i).least) < reach[i]) {
        let listed = neighbours(i).listed.iter();
        for &(own, newcomer) in listed.take_while(|entry| i32::from(entry.0) < reach[i]) {
            let (mut sum, mut raises, mut is_repeat) = (0, false, false);
            for t in 0..k {
                // The last row is seldom in the cache, and need not be read for its own list.
                let is_known = t + 1 == k && t == i;
                let entry = if is_known {
                    own
                } else {
                    chain.rows[t][usize::from(newcomer)]
                };
                sum += i32::from(entry);
                raises |= i32::from(entry) < raising[t];
                is_repeat |= (t < i) & (i32::from(entry) < reach[t]);
            }
            if !is_repeat & (raises | (sum <= greatest_sum)) {
                newcomers.push(newcomer);
            }
        }
    }
    true
}

/// None where some number is too large for its integer.
#[inline(always)]
fn as_integers(k: usize, chain: &Chain, members: &mut Members) -> Option<Limits> {
    let link = chain.last();
    let (mut fits, mut weights, mut roots) = (true, 0.0, 0.0);
    for i in 0..k {
        let (x, root) = (link.x[i], link.inverse[i].sqrt());
        fits &= (x < LARGEST_FACTOR) & (root < LARGEST_FACTOR);
        (weights, roots) = (weights + x, roots + root);
        let multiplier = nearest(link.multipliers[i] * f64::from(ONE));
        members.x[i] = nearest(x * FACTOR_ONE) as i16;
        members.multipliers[i] = multiplier.min(ONE.into()) as i16;
        members.roots_of_inverse[i] = nearest(root * FACTOR_ONE + 0.5) as i16;
        members.is_free[i] = -i16::from(link.free >> i & 1 == 1);
    }
    // Each product in D is rounded down by less than 1, and its factor by a quarter of that.
    let error = (k + k / 4 + 2) as i16;
    let limit = |h: f64| nearest((h - link.h - 1.0) / 2.0 * f64::from(SUM_ONE)) as i16 + error;
    (fits && weights < LARGEST_SUM && roots < LARGEST_SUM).then(|| Limits {
        negative: limit(0.0),
        joining: limit(chain.limits[k + 1]),
        error,
    })
}

/// The nearest integer. Adding this constant leaves it in the low bits, far sooner than a cast.
#[inline(always)]
fn nearest(number: f64) -> i32 {
    const SHIFT: f64 = (3u64 << 51) as f64;
    (number + SHIFT).to_bits() as i32
}

/// The upper half of a product, which processors find for many lanes at once.
#[inline(always)]
fn times(a: i16, b: i16) -> i16 {
    ((i32::from(a) * i32::from(b)) >> 16) as i16
}

vectorised! {
    pub fn scan(rows: &[&[i16]], members: &Members, limits: Limits, positions: usize, newcomers: &mut Vec<u16>) {
        for start in (0..positions).step_by(BLOCK) {
            let (mut sum, mut d, mut largest) = ([0i16; BLOCK], [limits.error; BLOCK], [0i16; BLOCK]);
            for (row, i) in rows.iter().zip(0..LONGEST) {
                let r = &row[start..start + BLOCK];
                for j in 0..BLOCK {
                    let g = r[j].wrapping_add(members.multipliers[i]);
                    let pull = g.wrapping_neg().max(g & members.is_free[i]);
                    sum[j] = sum[j].wrapping_add(times(r[j], members.x[i]));
                    d[j] = d[j].wrapping_add(times(pull, members.roots_of_inverse[i]));
                    largest[j] = largest[j].max(g);
                }
            }
            let mut passed = [0u8; BLOCK];
            for j in 0..BLOCK {
                let d = d[j].min(LARGEST_D);
                let lowest = sum[j].wrapping_sub(times(d << 2, d << 3));
                let may_be_last = (largest[j] >> 4) <= sum[j].wrapping_add(SUM_ONE).wrapping_add(d << 1).wrapping_add(limits.error);
                let limit = if may_be_last { limits.joining } else { limits.negative };
                passed[j] = u8::from((lowest <= limit) | (d == LARGEST_D));
            }
            append_marked(&passed, start, positions, newcomers);
        }
    }
}

/// Appends the places, counted from `start` and below `end`, at which `marks` has a 1.
#[inline(always)]
fn append_marked(marks: &[u8; BLOCK], start: usize, end: usize, out: &mut Vec<u16>) {
    if *marks == [0; BLOCK] {
        return;
    }
    /// Multiplying by this gathers the lowest bits of eight bytes in the highest byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let mut bits = 0;
    for (word, &bytes) in marks.as_chunks::<8>().0.iter().enumerate() {
        bits |= (u64::from_le_bytes(bytes).wrapping_mul(GATHER) >> 56) << (8 * word);
    }
    bits &= (1 << (end - start).min(BLOCK)) - 1;
    while bits != 0 {
        out.push((start + bits.trailing_zeros() as usize) as u16);
        bits &= bits - 1;
    }
}
