//! A covariance, or any symmetric positive semidefinite matrix, however it is best stored.
//!
//! A small matrix keeps every entry. A large one that has few [`Factors`] keeps those, and makes
//! a column when it is first asked for: a sparse solver reads only a few. An entry has the same
//! bits whether or not its column was kept, so no result depends on who asked first.

use std::borrow::Cow;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use nalgebra::DMatrix;

use crate::numeric::vector::combine_slices;
use crate::numeric::{Factors, dot};

/// Up to this size, making every entry at once costs no more than making a few columns singly.
const ALWAYS_DENSE: usize = 500;

/// The bytes of columns beyond which one that is needed only briefly is no longer kept.
const KEPT_BYTES: usize = 128 << 20;

#[derive(Clone, Debug, Default)]
pub struct Symmetric {
    diagonal: Vec<f64>,
    separable: Vec<f64>,
    /// Column after column; empty where columns are made on demand.
    dense: Vec<f64>,
    /// Known only where they are fewer than the assets.
    factors: Option<Factors>,
    on_demand: Option<Columns>,
}

/// The columns made so far.
#[derive(Debug)]
struct Columns {
    kept: Vec<OnceLock<Vec<f64>>>,
    count: AtomicUsize,
    /// For each column, how many of its entries were made singly.
    singles: Vec<AtomicUsize>,
}

impl Columns {
    fn none(size: usize) -> Self {
        Self {
            kept: vec![OnceLock::new(); size],
            count: AtomicUsize::new(0),
            singles: (0..size).map(|_| AtomicUsize::new(0)).collect(),
        }
    }

    fn has_room(&self) -> bool {
        self.count.load(Relaxed) * self.kept.len() * size_of::<f64>() < KEPT_BYTES
    }
}

impl Clone for Columns {
    /// A copy makes its own columns again.
    fn clone(&self) -> Self {
        Self::none(self.kept.len())
    }
}

impl From<DMatrix<f64>> for Symmetric {
    fn from(matrix: DMatrix<f64>) -> Self {
        Self::from_entries(matrix.nrows(), matrix.data.into())
    }
}

impl Symmetric {
    /// From every entry, column after column.
    pub fn from_entries(size: usize, dense: Vec<f64>) -> Self {
        Self {
            diagonal: (0..size).map(|i| dense[i * size + i]).collect(),
            separable: vec![0.0; size],
            dense,
            ..Self::default()
        }
    }

    /// D counts as [separable](Self::separable), unless some factor is subtracted.
    pub fn from_factors(factors: Factors) -> Self {
        let dense = Self::is_dense(factors.size(), factors.rank());
        let entries = dense.then(|| factors.entries());
        Self::with_factors(factors, entries)
    }

    /// The form of a large matrix, at any size.
    #[cfg(test)]
    pub fn on_demand(factors: Factors) -> Self {
        Self::with_factors(factors, None)
    }

    fn with_factors(factors: Factors, entries: Option<Vec<f64>>) -> Self {
        let n = factors.size();
        let mut matrix = match entries {
            Some(entries) => Self::from_entries(n, entries),
            None => Self {
                diagonal: (0..n).map(|i| factors.entry(i, i)).collect(),
                separable: vec![0.0; n],
                on_demand: Some(Columns::none(n)),
                ..Self::default()
            },
        };
        if factors.negative() == 0 {
            matrix.separable.copy_from_slice(factors.specific());
        }
        matrix.factors = (factors.rank() < n).then_some(factors);
        matrix
    }

    /// About the most memory that a matrix of this size takes, with so many factors.
    pub fn bytes(size: usize, rank: usize) -> usize {
        let dense = size_of::<f64>() * size * size;
        match Self::is_dense(size, rank) {
            true => dense,
            false => size_of::<f64>() * size * rank + dense.min(KEPT_BYTES),
        }
    }

    /// Whether a matrix of this size, with so many factors, keeps every entry.
    pub fn is_dense(size: usize, rank: usize) -> bool {
        size <= rank.max(ALWAYS_DENSE)
    }

    /// States the [separable](Self::separable) diagonal. Proofs rest on it.
    pub fn with_separable(self, separable: Vec<f64>) -> Self {
        Self { separable, ..self }
    }

    /// `Σ + ridge·I`.
    pub fn plus_diagonal(&self, ridge: f64) -> Self {
        let raised = |values: &[f64]| values.iter().map(|d| d + ridge).collect::<Vec<_>>();
        let (n, mut sum) = (self.size(), self.clone());
        sum.factors = (self.factors()).map(|old| old.with_specific(raised(old.specific())));
        sum.separable = raised(&self.separable);
        match sum.lazy() {
            Some((factors, _)) => sum.diagonal = (0..n).map(|i| factors.entry(i, i)).collect(),
            None => {
                sum.diagonal = raised(&self.diagonal);
                (0..n).for_each(|i| sum.dense[i * n + i] = sum.diagonal[i]);
            }
        }
        sum
    }

    #[inline]
    pub fn size(&self) -> usize {
        self.diagonal.len()
    }

    #[inline]
    pub fn diagonal(&self) -> &[f64] {
        &self.diagonal
    }

    pub fn largest_diagonal(&self) -> f64 {
        self.diagonal.iter().copied().fold(0.0, f64::max)
    }

    /// A diagonal d ≥ 0 that leaves `Σ − diag(d)` positive semidefinite, as far as is known from how
    /// Σ was made. Where every d is positive, Σ is positive definite.
    pub fn separable(&self) -> &[f64] {
        &self.separable
    }

    /// Whether the [separable](Self::separable) diagonal shows Σ to be safely positive definite.
    pub fn is_regular(&self) -> bool {
        (self.separable.iter().zip(&self.diagonal)).all(|(d, whole)| *d > 1e-9 * whole)
    }

    /// Σ as a diagonal plus factors, where those are known and fewer than the assets.
    pub fn factors(&self) -> Option<&Factors> {
        self.factors.as_ref()
    }

    #[inline]
    fn lazy(&self) -> Option<(&Factors, &Columns)> {
        let columns = self.on_demand.as_ref()?;
        Some((self.factors.as_ref()?, columns))
    }

    /// One entry. It is quickest down a column `j` that was read before.
    #[inline]
    pub fn entry(&self, i: usize, j: usize) -> f64 {
        let Some((factors, columns)) = self.lazy() else {
            return self.dense[j * self.size() + i];
        };
        match (columns.kept[j].get(), columns.kept[i].get()) {
            (Some(column), _) => column[i],
            (_, Some(column)) => column[j],
            _ => factors.entry(i, j),
        }
    }

    /// One column, which is then kept. To pass over all of them, use [`Self::column_briefly`].
    #[inline]
    pub fn column(&self, j: usize) -> &[f64] {
        match self.lazy() {
            None => &self.dense[j * self.size()..][..self.size()],
            Some((factors, columns)) => columns.kept[j].get_or_init(|| {
                columns.count.fetch_add(1, Relaxed);
                factors.column(j)
            }),
        }
    }

    /// One column, which is kept only while that takes little memory.
    #[inline]
    pub fn column_briefly(&self, j: usize) -> Cow<'_, [f64]> {
        match self.lazy() {
            Some((factors, columns)) if columns.kept[j].get().is_none() && !columns.has_room() => {
                factors.column(j).into()
            }
            _ => self.column(j).into(),
        }
    }

    /// Says that these columns are about to be read. Those not yet kept are quicker made together.
    pub fn foresee(&self, assets: impl Iterator<Item = usize>) {
        let Some((factors, columns)) = self.lazy().filter(|lazy| lazy.1.has_room()) else {
            return;
        };
        let missing = Vec::from_iter(assets.filter(|&j| columns.kept[j].get().is_none()));
        if missing.len() < 2 {
            return;
        }
        for (&j, column) in missing.iter().zip(factors.columns(&missing)) {
            let is_new = columns.kept[j].set(column).is_ok();
            columns.count.fetch_add(usize::from(is_new), Relaxed);
        }
    }

    /// Every entry, column after column. It takes N² numbers, so it is for small matrices.
    pub fn entries(&self) -> Cow<'_, [f64]> {
        match self.lazy() {
            None => Cow::Borrowed(&self.dense),
            Some((factors, _)) => factors.entries().into(),
        }
    }

    /// `out = Σx`, for the `(index, value)` of the entries of x that are not zero.
    #[inline]
    pub fn combine(&self, x: &[(usize, f64)], out: &mut [f64]) {
        match self.lazy() {
            None => crate::numeric::vector::combine_strided(&self.dense, self.size(), x, out),
            Some((factors, _)) => self.combine_on_demand(factors, x, out),
        }
    }

    fn combine_on_demand(&self, factors: &Factors, x: &[(usize, f64)], out: &mut [f64]) {
        if x.len() <= factors.rank() {
            self.foresee(x.iter().map(|entry| entry.0));
            let columns = x.iter().map(|&(j, weight)| (self.column(j), weight));
            combine_slices(&columns.collect::<Vec<_>>(), out);
        } else {
            self.multiply(x, out);
        }
    }

    /// [`Self::combine`] without making any column, for an x that will not come again.
    pub fn multiply(&self, x: &[(usize, f64)], out: &mut [f64]) {
        let Some((factors, _)) = self.lazy() else {
            return self.combine(x, out);
        };
        factors.spread(&factors.exposures(x.iter().copied()), out);
        for &(j, weight) in x {
            out[j] += weight * factors.specific()[j];
        }
    }

    /// Every entry in the rows and columns of `assets`, without making any column.
    pub fn entries_of(&self, assets: &[usize]) -> Vec<f64> {
        match self.lazy() {
            Some((factors, _)) => factors.select(assets).entries(),
            None => self.select(assets).dense,
        }
    }

    /// `x'Σx`, at a cost that grows with the entries of x that are not zero.
    pub fn form(&self, x: &[f64]) -> f64 {
        if let Some((factors, _)) = self.lazy() {
            return factors.form(x);
        }
        let held = x.iter().enumerate().filter(|&(_, &x)| x != 0.0);
        held.map(|(i, own)| own * dot(self.column(i), x)).sum()
    }

    /// How far rounding can move [`Self::form`].
    pub fn rounding(&self, x: &[f64]) -> f64 {
        let held = x.iter().zip(&self.diagonal).filter(|&(&x, _)| x != 0.0);
        let deviation: f64 = held.map(|(x, variance)| x.abs() * variance.sqrt()).sum();
        let (size, of_riskiest) = (deviation * deviation, 1e-16 * self.largest_diagonal());
        // A riskless portfolio has no deviation, but is found by way of the risky assets.
        1e-13 * size
            + if size <= of_riskiest {
                of_riskiest
            } else {
                0.0
            }
    }

    /// The rows and columns of `assets` alone, in their order. No asset may come twice.
    pub fn select(&self, assets: &[usize]) -> Self {
        let mut part = Self::default();
        self.select_into(assets, &mut part);
        part
    }

    /// [`Self::select`], in the allocations of `part`.
    pub fn select_into(&self, assets: &[usize], part: &mut Self) {
        let pick =
            |values: &[f64], out: &mut Vec<f64>| out.extend(assets.iter().map(|&i| values[i]));
        part.diagonal.clear();
        part.separable.clear();
        pick(&self.diagonal, &mut part.diagonal);
        pick(&self.separable, &mut part.separable);
        (part.factors, part.on_demand) = (None, None);
        let Some((factors, _)) = self.lazy() else {
            part.dense.resize(assets.len() * assets.len(), 0.0);
            for (to, &j) in part.dense.chunks_exact_mut(assets.len().max(1)).zip(assets) {
                let column = &self.dense[j * self.size()..][..self.size()];
                to.iter_mut()
                    .zip(assets)
                    .for_each(|(to, &i)| *to = column[i]);
            }
            return;
        };
        part.dense.clear();
        if !Self::is_dense(assets.len(), factors.rank()) {
            part.factors = Some(factors.select(assets));
            part.on_demand = Some(Columns::none(assets.len()));
            return;
        }
        for (slot, &j) in assets.iter().enumerate() {
            for earlier in 0..slot {
                part.dense.push(part.dense[earlier * assets.len() + slot]);
            }
            self.extend_with_column(j, &assets[slot..], &mut part.dense);
        }
    }

    /// Appends to `out` the entries of column `j` in these `rows`.
    #[inline]
    pub fn extend_with_column(&self, j: usize, rows: &[usize], out: &mut Vec<f64>) {
        // A column is worth making once its single entries have cost as much.
        let is_worth_it = |columns: &Columns| {
            columns.kept[j].get().is_some()
                || (columns.singles[j].fetch_add(rows.len(), Relaxed) > self.size()
                    && columns.has_room())
        };
        if self.on_demand.as_ref().is_none_or(is_worth_it) {
            let column = self.column(j);
            out.extend(rows.iter().map(|&i| column[i]));
        } else {
            out.extend(rows.iter().map(|&i| self.entry(i, j)));
        }
    }

    /// [`Self::select_into`] for a matrix that may so far be borrowed.
    pub fn select_into_owned(&self, assets: &[usize], part: &mut Cow<Self>) {
        match part {
            Cow::Owned(part) => self.select_into(assets, part),
            Cow::Borrowed(_) => *part = Cow::Owned(self.select(assets)),
        }
    }

    #[cfg(test)]
    pub fn to_matrix(&self) -> DMatrix<f64> {
        DMatrix::from_column_slice(self.size(), self.size(), &self.entries())
    }
}
