//! A portfolio of the search, with the moments that make its neighbours cheap to evaluate.

#[derive(Clone, Default)]
pub struct Point {
    pub weights: Vec<f64>,
    /// The covariance matrix times the weights.
    pub exposure: Vec<f64>,
    pub mean: f64,
    pub variance: f64,
    /// The first objective, minimised.
    pub value: f64,
    /// The second objective: the number of assets held.
    pub count: usize,
    pub step: f64,
}

impl Point {
    /// Like `clone`, but into the buffers that it has.
    pub fn copy_from(&mut self, other: &Self) {
        self.weights.clone_from(&other.weights);
        self.exposure.clone_from(&other.exposure);
        (self.mean, self.variance, self.value) = (other.mean, other.variance, other.value);
        (self.count, self.step) = (other.count, other.step);
    }
}
