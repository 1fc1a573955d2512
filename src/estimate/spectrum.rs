//! The leading eigenpairs of the sample covariance S.

use nalgebra::DMatrix;

use super::centred::Centred;
use crate::numeric::Panels;

/// A matrix up to this size is decomposed in a fraction of a second, for which a stop can wait.
const QUICK: usize = 400;

/// The `count` largest eigenvalues, rising, and `√λ` times their eigenvectors, asset by asset.
pub fn spectrum(data: &Centred, count: usize) -> Option<(Vec<f64>, Vec<f64>)> {
    let (p, periods) = (data.size(), data.periods);
    let (size, entries) = match data.is_wide() {
        true => (periods, data.gram()),
        false => (p, data.covariance()),
    };
    let matrix = DMatrix::from_vec(size, size, entries);
    let decompose = move || matrix.try_symmetric_eigen(f64::EPSILON, 100 * size);
    let eigen = if size > QUICK {
        crate::stop::aside(decompose)
    } else {
        decompose()
    }?;
    let mut order: Vec<usize> = (0..size).collect();
    order.sort_by(|&i, &j| eigen.eigenvalues[i].total_cmp(&eigen.eigenvalues[j]));
    let kept = &order[size - count..];
    let values = Vec::from_iter(kept.iter().map(|&k| eigen.eigenvalues[k].max(0.0)));
    let vector = |k: usize| &eigen.eigenvectors.as_slice()[kept[k] * size..][..size];
    let loadings = if data.is_wide() {
        // An eigenvector v of the Gram matrix gives √λ·u = X'v / √n.
        let scale = 1.0 / (data.divisor as f64).sqrt();
        let vectors = Panels::new(count, periods, vector).scaled(|_| scale);
        Panels::new(p, periods, |i| data.column(i)).product(&vectors)
    } else {
        let row = |i: usize| (0..count).map(move |k| (i, k));
        let entry = |(i, k): (usize, usize)| values[k].sqrt() * vector(k)[i];
        (0..p).flat_map(row).map(entry).collect()
    };
    Some((values, loadings))
}
