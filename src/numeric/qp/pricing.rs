//! Which resting variable to free.

use super::Program;

/// For each resting variable, its term's slope and its fee on leaving each way.
#[derive(Debug, Default)]
pub(super) struct Edges {
    /// Falling, then rising; for each unit moved. Infinite where the variable cannot leave.
    slopes: Vec<[f64; 2]>,
    fees: Vec<[f64; 2]>,
}

impl Edges {
    pub fn resize(&mut self, variables: usize) {
        self.slopes.resize(variables, [f64::INFINITY; 2]);
        self.fees.resize(variables, [0.0; 2]);
    }

    /// Notes that variable `j` rests at `x`.
    #[inline(always)]
    pub fn open(&mut self, program: &Program, j: usize, x: f64) {
        let (lower, upper) = program.bounds(j);
        let (mut slopes, mut fees) = ([f64::INFINITY; 2], [0.0; 2]);
        if x > lower {
            let piece = program.piece(j, x, false);
            (slopes[0], fees[0]) = (-piece.slope - piece.curvature * x, -piece.fee);
        }
        if x < upper {
            let piece = program.piece(j, x, true);
            (slopes[1], fees[1]) = (piece.slope + piece.curvature * x, piece.fee);
        }
        (self.slopes[j], self.fees[j]) = (slopes, fees);
    }

    #[inline]
    pub fn close(&mut self, j: usize) {
        self.slopes[j] = [f64::INFINITY; 2];
    }

    #[inline]
    pub fn fee(&self, j: usize, rising: bool) -> f64 {
        self.fees[j][usize::from(rising)]
    }

    #[inline(always)]
    pub fn cost(&self, j: usize, rising: bool, gradient: f64, fee_price: f64) -> f64 {
        let side = usize::from(rising);
        self.slopes[j][side]
            + fee_price * self.fees[j][side]
            + if rising { gradient } else { -gradient }
    }

    /// The variable and direction with the lowest reduced cost, if that is below `limit`.
    #[inline]
    pub fn steepest(&self, gradient: &[f64], fee_price: f64, limit: f64) -> Option<(usize, bool)> {
        let (mut best, mut lowest) = (None, limit);
        for (j, ((slopes, fees), g)) in self.slopes.iter().zip(&self.fees).zip(gradient).enumerate()
        {
            let falling = slopes[0] + fee_price * fees[0] - g;
            let rising = slopes[1] + fee_price * fees[1] + g;
            let cost = if rising < falling { rising } else { falling };
            if cost < lowest {
                (best, lowest) = (Some((j, rising < falling)), cost);
            }
        }
        best
    }
}

/// Every variable and direction, from a place that differs with `round`. Taking the first that
/// will do, in so changeable an order, breaks the cycles of a degenerate vertex.
pub(super) fn scattered(variables: usize, round: usize) -> impl Iterator<Item = (usize, bool)> {
    let start = ((round as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 33) as usize;
    (0..2 * variables).map(move |i| ((start + i / 2) % variables, i % 2 == 0))
}
