//! Adjusted p-values for a family of m tests, each returned in the order given.

use super::Bootstrap;

fn ascending(values: &[f64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by(|&i, &j| values[i].total_cmp(&values[j]));
    order
}

/// Holm (1979), for the family-wise error rate: the running maximum of (m − j + 1) p_(j).
pub fn holm(p: &[f64]) -> Vec<f64> {
    let mut adjusted = p.to_vec();
    let mut running: f64 = 0.0;
    for (smaller, i) in ascending(p).into_iter().enumerate() {
        running = running.max((p.len() - smaller) as f64 * p[i]);
        adjusted[i] = running.min(1.0);
    }
    adjusted
}

/// Benjamini and Hochberg (1995), for the false discovery rate: the running minimum of m p_(j) / j,
/// from the largest down.
pub fn benjamini_hochberg(p: &[f64]) -> Vec<f64> {
    let mut adjusted = p.to_vec();
    let mut running: f64 = 1.0;
    for (smaller, i) in ascending(p).into_iter().enumerate().rev() {
        running = running.min(p.len() as f64 / (smaller + 1) as f64 * p[i]);
        adjusted[i] = running;
    }
    adjusted
}

/// The stepdown of Romano and Wolf (2005, 2016), for the family-wise error rate. Each absolute
/// statistic in `d` is held against the largest d* among itself and all weaker comparisons.
///
/// `resample` must draw the same rows for every comparison. It is asked for one at a time, so
/// memory does not grow with the family.
pub fn romano_wolf<E>(
    d: &[f64],
    mut resample: impl FnMut(usize) -> Result<Bootstrap, E>,
) -> Result<Vec<f64>, E> {
    let order = ascending(d);
    let mut adjusted = vec![1.0; d.len()];
    let mut weaker = Vec::new();
    for &k in &order {
        let mut largest = resample(k)?;
        for (own, &other) in largest.0.iter_mut().zip(&weaker) {
            *own = own.max(other);
        }
        adjusted[k] = largest.p_value(d[k]);
        weaker = largest.0;
    }
    let mut running: f64 = 0.0;
    for &k in order.iter().rev() {
        running = running.max(adjusted[k]);
        adjusted[k] = running;
    }
    Ok(adjusted)
}
