//! `A = L·P·L'`, with L unit lower triangular and the pivots P diagonal: Cholesky's method without
//! its square roots, so that the last pivots may be negative.

use super::factors::add_dots;
use crate::numeric::{axpy, dot};

pub struct Ldl {
    /// Row after row. Only the part below the diagonal means anything.
    lower: Vec<f64>,
    pivots: Vec<f64>,
}

impl Ldl {
    /// Factorises the symmetric matrix with these `entries`. The last `negative` pivots must be
    /// negative and the others positive, each by more than the share `margin` of its diagonal entry.
    pub fn new(mut entries: Vec<f64>, size: usize, negative: usize, margin: f64) -> Option<Self> {
        let (mut pivots, mut scaled) = (Vec::with_capacity(size), Vec::with_capacity(size));
        let mut column = Vec::with_capacity(size);
        for j in 0..size {
            crate::stop::checkpoint();
            let row = &entries[j * size..][..size];
            scaled.clear();
            scaled.extend(row.iter().zip(&pivots).map(|(l, pivot)| l * pivot));
            column.clear();
            column.extend_from_slice(&row[j..]);
            add_dots(&entries[j * size..], size, &scaled, -1.0, &mut column);
            let (pivot, sign) = (column[0], if j + negative < size { 1.0 } else { -1.0 });
            if pivot.is_nan() || sign * pivot <= margin * row[j].abs() {
                return None;
            }
            for (i, entry) in (j..size).zip(&column) {
                entries[i * size + j] = entry / pivot;
            }
            pivots.push(pivot);
        }
        Some(Self {
            lower: entries,
            pivots,
        })
    }

    /// `x ← A⁻¹x`.
    pub fn solve(&self, x: &mut [f64]) {
        let row = |i: usize| &self.lower[i * self.pivots.len()..][..i];
        for i in 0..x.len() {
            x[i] -= dot(row(i), x);
        }
        for (x, pivot) in x.iter_mut().zip(&self.pivots) {
            *x /= pivot;
        }
        for i in (0..x.len()).rev() {
            axpy(-x[i], row(i), x);
        }
    }
}
