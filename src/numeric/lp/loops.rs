//! The inner loops of the simplex method.

use crate::numeric::{axpy, dot, vectorised};

vectorised! {
    /// `out = Σ weight·vector`.
    pub fn mix(vectors: &[Vec<f64>], weights: &[f64], out: &mut Vec<f64>) {
        out.clear();
        out.resize(vectors.len(), 0.0);
        for (vector, &weight) in vectors.iter().zip(weights) {
            axpy(weight, vector, out);
        }
    }
}

vectorised! {
    /// Takes from each vector the multiple of `pivot` that leaves it orthogonal to `row`.
    pub fn eliminate(vectors: &mut [Vec<f64>], row: &[f64], pivot: &[f64]) {
        for vector in vectors {
            axpy(-dot(row, vector), pivot, vector);
        }
    }
}

vectorised! {
    /// How far a step at these `rates` takes each of `values` to its kink. Infinite if it moves away.
    pub fn distances(positions: [&[f64]; 2], sides: &[i8], rates: &[f64], least_rate: f64, out: &mut [f64]) {
        let [values, kinks] = positions;
        for ((((out, z), kink), &side), rate) in out.iter_mut().zip(values).zip(kinks).zip(sides).zip(rates) {
            let to = (kink - z) / rate;
            let to = if to > 0.0 { to } else { 0.0 };
            *out = if f64::from(side) * rate < -least_rate { to } else { f64::INFINITY };
        }
    }
}

vectorised! {
    /// About `Σ|rate|` over the scenarios nearer than `horizon`, and never more.
    pub fn speed_within(distances: &[f64], rates: &[f64], horizon: f64) -> f64 {
        let mut lanes = [0.0; 4];
        for (distances, rates) in distances.as_chunks::<4>().0.iter().zip(rates.as_chunks::<4>().0) {
            for lane in 0..4 {
                lanes[lane] += if distances[lane] < horizon { rates[lane].abs() } else { 0.0 };
            }
        }
        lanes.iter().sum()
    }
}
