//! Inner loops on slices. Each sums in a fixed order, so every processor gives the same bits.

/// The inner product of `a` and `b`, over the shorter of the two.
#[inline(always)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let n = a.len().min(b.len());
    let (a_fours, a_rest) = a[..n].as_chunks::<4>();
    let (b_fours, b_rest) = b[..n].as_chunks::<4>();
    // Four running sums let the compiler vectorise without reordering anything.
    let mut lanes = [0.0; 4];
    for (a, b) in a_fours.iter().zip(b_fours) {
        for lane in 0..4 {
            lanes[lane] += a[lane] * b[lane];
        }
    }
    let mut sum = (lanes[0] + lanes[2]) + (lanes[1] + lanes[3]);
    for (a, b) in a_rest.iter().zip(b_rest) {
        sum += a * b;
    }
    sum
}

/// `y += scale * x`, over the shorter of the two.
#[inline(always)]
pub fn axpy(scale: f64, x: &[f64], y: &mut [f64]) {
    for (y, x) in y.iter_mut().zip(x) {
        *y += scale * x;
    }
}
