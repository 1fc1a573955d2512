//! The minimiser of x'Qx on a face of the simplex, and on every face with one asset more.
//!
//! For Q_I = LL', keep Z = L⁻¹Q_I· and y = L⁻¹e. Adding asset k raises e'Q⁻¹e by t²/d, where
//! d = Q_kk − |Z_k|² and t = 1 − y'Z_k, and gives k a weight in proportion to t/d.

use crate::estimate::Sample;
use crate::numeric::combine;

/// Below this share of Q_kk, d is rounding and the face is not strictly convex.
const SINGULAR: f64 = 1e-12;

/// Q = Σ + aa' + shift·ee', never formed.
pub struct Form<'a> {
    sample: &'a Sample,
    /// √M (μ − ρe).
    a: Vec<f64>,
    /// A constant on the simplex. With it Q_I is positive definite on every strictly convex face,
    /// also one that holds a riskless asset.
    shift: f64,
}

impl<'a> Form<'a> {
    /// M is `penalty` mean variances over the largest (μ − ρ)², so no unit of return matters.
    pub fn new(sample: &'a Sample, target: f64, penalty: f64) -> Self {
        let mean_variance = sample.covariance.diagonal().iter().sum::<f64>() / sample.size() as f64;
        let shift = if mean_variance > 0.0 {
            mean_variance
        } else {
            1.0
        };
        let farthest = sample
            .mean
            .iter()
            .map(|mu| (mu - target).abs())
            .fold(0.0, f64::max);
        let root = if farthest > 0.0 {
            (penalty * shift).sqrt() / farthest
        } else {
            0.0
        };
        let a = sample.mean.iter().map(|mu| root * (mu - target)).collect();
        Self { sample, a, shift }
    }

    pub fn size(&self) -> usize {
        self.a.len()
    }

    /// x'Qx for one asset alone.
    pub fn vertex_value(&self, i: usize) -> f64 {
        self.sample.covariance.diagonal()[i] + self.a[i] * self.a[i]
    }
}

/// A set of assets, factorised in the order they were added.
pub struct Face<'a> {
    form: &'a Form<'a>,
    members: Vec<usize>,
    /// A row over all assets for each member.
    z: Vec<f64>,
    /// Row p is for the first p members.
    d: Vec<f64>,
    t: Vec<f64>,
    y: Vec<f64>,
    /// Row p of L below its diagonal, as offsets into `z` with their entries.
    lower: Vec<Vec<(usize, f64)>>,
    /// The reciprocals of L's diagonal.
    scales: Vec<f64>,
    weights: Vec<f64>,
}

impl<'a> Face<'a> {
    /// The empty set, with room for `size` members.
    pub fn new(form: &'a Form, size: usize) -> Self {
        let n = form.size();
        let mut d: Vec<f64> = (0..n).map(|i| form.vertex_value(i) + form.shift).collect();
        d.resize((size + 1) * n, 0.0);
        Self {
            form,
            members: Vec::new(),
            z: vec![0.0; size * n],
            d,
            t: vec![1.0; (size + 1) * n],
            y: vec![0.0; size],
            lower: vec![Vec::new(); size],
            scales: vec![0.0; size],
            weights: vec![0.0; size],
        }
    }

    /// Keeps the work on the leading members that the two sets share.
    pub fn move_to(&mut self, assets: &[usize]) {
        let shared = self
            .members
            .iter()
            .zip(assets)
            .take_while(|(a, b)| a == b)
            .count();
        self.members.truncate(shared);
        assets[shared..].iter().for_each(|&asset| self.push(asset));
    }

    fn push(&mut self, asset: usize) {
        let (n, p, form) = (self.form.size(), self.members.len(), self.form);
        let (earlier, z) = self.z.split_at_mut(p * n);
        let (d, next_d) = self.d[p * n..].split_at_mut(n);
        let (t, next_t) = self.t[p * n..].split_at_mut(n);
        let (z, next_d, next_t) = (&mut z[..n], &mut next_d[..n], &mut next_t[..n]);
        self.lower[p].clear();
        self.lower[p].extend((0..p).map(|q| (q * n, earlier[q * n + asset])));
        combine(earlier, &self.lower[p], z);
        let scale = 1.0 / d[asset].sqrt();
        let (y, own) = (t[asset] * scale, form.a[asset]);
        let column = form.sample.covariance.column_briefly(asset);
        for ((z, covariance), a) in z.iter_mut().zip(&*column).zip(&form.a) {
            *z = (covariance + own * a + form.shift - *z) * scale;
        }
        for ((next, d), z) in next_d.iter_mut().zip(&*d).zip(&*z) {
            *next = d - z * z;
        }
        for ((next, t), z) in next_t.iter_mut().zip(&*t).zip(&*z) {
            *next = t - y * z;
        }
        // Set exactly, so that rounding cannot let a member enter a second time.
        (self.y[p], self.scales[p], next_d[asset]) = (y, scale, 0.0);
        self.members.push(asset);
    }

    /// Lists each asset that would enter with a positive weight and bring the value below `bar`,
    /// with that value.
    pub fn entrants(&self, bar: f64, entrants: &mut Vec<(usize, f64)>) {
        let (n, p, shift) = (self.form.size(), self.members.len(), self.form.shift);
        let total: f64 = self.y[..p].iter().map(|y| y * y).sum();
        let needed = (1.0 / (bar + shift) - total).max(0.0);
        entrants.clear();
        for (k, (&d, &t)) in self.d[p * n..][..n]
            .iter()
            .zip(&self.t[p * n..])
            .enumerate()
        {
            if t * t.abs() > needed * d && d > SINGULAR * self.d[k] {
                entrants.push((k, 1.0 / (total + t * t / d) - shift));
            }
        }
    }

    /// Whether every member keeps a positive weight when `asset` enters.
    pub fn stays_positive(&mut self, asset: usize) -> bool {
        let (n, p) = (self.form.size(), self.members.len());
        let entering = self.t[p * n + asset] / self.d[p * n + asset];
        for q in 0..p {
            self.weights[q] = self.y[q] - entering * self.z[q * n + asset];
        }
        for q in (0..p).rev() {
            let weight = self.weights[q] * self.scales[q];
            if weight <= 0.0 {
                return false;
            }
            for (earlier, (_, entry)) in self.weights.iter_mut().zip(&self.lower[q]) {
                *earlier -= weight * entry;
            }
        }
        true
    }
}
