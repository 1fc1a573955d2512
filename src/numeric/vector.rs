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

/// The vector of length `size` that is zero but for these entries.
pub fn scatter(entries: impl IntoIterator<Item = (usize, f64)>, size: usize) -> Vec<f64> {
    let mut vector = vec![0.0; size];
    entries.into_iter().for_each(|(i, value)| vector[i] = value);
    vector
}

/// Defines a function twice, and picks the AVX2 copy where the processor has it. Both copies do
/// the same operations in the same order, and neither fuses a multiplication with an addition.
macro_rules! vectorised {
    ($(#[$doc:meta])* pub fn $name:ident($($argument:ident: $kind:ty),* $(,)?) $(-> $out:ty)? $body:block) => {
        $(#[$doc])*
        #[inline]
        pub fn $name($($argument: $kind),*) $(-> $out)? {
            #[inline(always)]
            fn portable($($argument: $kind),*) $(-> $out)? $body

            #[cfg(target_arch = "x86_64")]
            if is_x86_feature_detected!("avx2") {
                #[target_feature(enable = "avx2")]
                fn wide($($argument: $kind),*) $(-> $out)? {
                    portable($($argument),*)
                }
                // SAFETY: the processor was just seen to have AVX2.
                return unsafe { wide($($argument),*) };
            }
            portable($($argument),*)
        }
    };
}
pub(crate) use vectorised;

vectorised! {
    /// `out = Σ weight · matrix[start..]` over the `(start, weight)` of `columns`.
    pub fn combine(matrix: &[f64], columns: &[(usize, f64)], out: &mut [f64]) {
        combine_all(columns, |start| &matrix[start..], out);
    }
}

vectorised! {
    /// [`combine`] with each column given by its number, and `stride` entries to a column.
    pub fn combine_strided(matrix: &[f64], stride: usize, columns: &[(usize, f64)], out: &mut [f64]) {
        combine_all(columns, |j| &matrix[j * stride..], out);
    }
}

vectorised! {
    /// [`combine`] with each column given by itself. These are long, and the processor reads ahead
    /// in only a few at once, so they are added in groups. The order of each sum is the same.
    pub fn combine_slices(columns: &[(&[f64], f64)], out: &mut [f64]) {
        out.fill(0.0);
        let (groups, rest) = columns.as_chunks::<8>();
        for group in groups {
            let group = group.map(|(column, weight)| (&column[..out.len()], weight));
            for (i, sum) in out.iter_mut().enumerate() {
                *sum = (group.iter()).fold(*sum, |sum, (column, weight)| sum + weight * column[i]);
            }
        }
        for (column, weight) in rest {
            for (sum, entry) in out.iter_mut().zip(*column) {
                *sum += weight * entry;
            }
        }
    }
}

#[inline(always)]
fn combine_all<'a, C: Copy>(
    columns: &[(C, f64)],
    entries: impl Fn(C) -> &'a [f64] + Copy,
    out: &mut [f64],
) {
    let done = combine_blocks::<16, C>(columns, entries, out, 0);
    let done = combine_blocks::<4, C>(columns, entries, out, done);
    combine_blocks::<1, C>(columns, entries, out, done);
}

/// Keeps `WIDTH` sums in registers across all columns. Returns how much of `out` is done.
#[inline(always)]
fn combine_blocks<'a, const WIDTH: usize, C: Copy>(
    columns: &[(C, f64)],
    entries: impl Fn(C) -> &'a [f64],
    out: &mut [f64],
    mut done: usize,
) -> usize {
    while done + WIDTH <= out.len() {
        let mut sums = [0.0; WIDTH];
        for &(column, weight) in columns {
            let block = &entries(column)[done..done + WIDTH];
            for lane in 0..WIDTH {
                sums[lane] += weight * block[lane];
            }
        }
        out[done..done + WIDTH].copy_from_slice(&sums);
        done += WIDTH;
    }
    done
}

/// `f64::max` without its care for NaN, which costs three instructions in the hottest loops.
#[inline(always)]
pub fn larger(a: f64, b: f64) -> f64 {
    if b > a { b } else { a }
}

/// `f64::clamp` without its panic.
#[inline(always)]
pub fn clamp(x: f64, lower: f64, upper: f64) -> f64 {
    if x < lower {
        lower
    } else if x > upper {
        upper
    } else {
        x
    }
}
