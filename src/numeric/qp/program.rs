//! The form of quadratic programme that the kernel solves.

use std::borrow::Cow;

use crate::numeric::{Scenarios, Symmetric, dot};

/// Minimise `weight·x'Qx + Σ term_j(x_j)` with each row's value between its limits.
///
/// The sum must be convex. Row 0 also counts each term's fees, which makes it a convex
/// function; with only an upper limit on it the optimum is global, and otherwise it is local.
#[derive(Clone, Debug, Default)]
pub struct Program<'a> {
    /// Q.
    pub hessian: Cow<'a, Symmetric>,
    pub weight: f64,
    pub terms: Vec<Term>,
    /// Row after row. Scale each so that its largest coefficient is near 1.
    pub rows: Vec<f64>,
    /// The least and the greatest value of each row; either may be infinite.
    pub limits: Vec<(f64, f64)>,
    /// The rows that also count absolute values. Each may have only an upper limit.
    pub absolute: Vec<AbsoluteRow>,
    /// With these in the objective it is a linear programme, with no Hessian, slopes or fees.
    pub scenarios: Option<Scenarios<'a>>,
}

/// A row that also counts `Σ|x − origin|`.
#[derive(Clone, Copy, Debug)]
pub struct AbsoluteRow {
    pub row: usize,
    pub origin: Origin,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Origin {
    Zero,
    /// Each term's own. A term with no kink is not counted.
    Kink,
}

impl Origin {
    #[inline]
    pub(super) fn of(self, term: &Term) -> Option<f64> {
        match self {
            Self::Zero => Some(0.0),
            Self::Kink => term.kink.map(|kink| kink.at),
        }
    }
}

/// What a unit of a variable adds to the rows on one of its pieces, beside its coefficients.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct RowSlopes {
    /// To row 0.
    pub fee: f64,
    /// To the [absolute](Program::absolute) rows, by their [`Origin`].
    pub signs: [i8; 2],
}

/// The multipliers of row 0, and the sum of those of the absolute rows for each [`Origin`].
pub type Prices = [f64; 3];

impl RowSlopes {
    #[inline(always)]
    pub fn priced(self, [fee, size, trade]: Prices) -> f64 {
        match self.signs {
            [0, 0] => fee * self.fee,
            [a, b] => fee * self.fee + size * f64::from(a) + trade * f64::from(b),
        }
    }
}

/// The [`Prices`] among the multipliers `y`.
#[inline(always)]
pub fn prices(absolute: &[AbsoluteRow], y: &[f64]) -> Prices {
    let mut prices = [y.first().copied().unwrap_or(0.0), 0.0, 0.0];
    for &AbsoluteRow { row, origin } in absolute {
        match origin {
            Origin::Zero => prices[1] += y[row],
            Origin::Kink => prices[2] += y[row],
        }
    }
    prices
}

/// The bounds of one variable and its own, piecewise quadratic, part of the objective.
#[derive(Clone, Copy, Debug)]
pub struct Term {
    pub lower: f64,
    pub upper: f64,
    pub slope: f64,
    pub kink: Option<Kink>,
    pub envelope: Option<Envelope>,
}

/// `penalty·|x − at|` in the objective, and a fee in row 0 for each unit above or below `at`.
#[derive(Clone, Copy, Debug)]
pub struct Kink {
    pub at: f64,
    pub penalty: f64,
    pub fee_above: f64,
    pub fee_below: f64,
}

/// `slope·x − diagonal·x²` from zero out to a knee on each side, and constant beyond.
///
/// With `diagonal·x²` from Q, it is the convex envelope of that square plus a charge for x ≠ 0.
#[derive(Clone, Copy, Debug)]
pub struct Envelope {
    pub diagonal: f64,
    /// Below zero, then above it.
    pub knees: [f64; 2],
    pub slopes: [f64; 2],
}

/// A stretch on which a term is `slope·x + curvature·x²/2` and its row slopes are constant.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Piece {
    pub from: f64,
    pub to: f64,
    pub slope: f64,
    pub curvature: f64,
    pub row_slopes: RowSlopes,
}

impl Kink {
    /// One that only a row of absolute values sees.
    pub fn free(at: f64) -> Self {
        Self {
            at,
            penalty: 0.0,
            fee_above: 0.0,
            fee_below: 0.0,
        }
    }
}

impl Term {
    /// `slope·x` on `lower ≤ x ≤ upper`.
    #[inline]
    pub fn linear(slope: f64, lower: f64, upper: f64) -> Self {
        Self {
            lower,
            upper,
            slope,
            kink: None,
            envelope: None,
        }
    }

    /// The piece that `x` enters when it rises, or when it falls.
    #[inline(always)]
    pub fn piece(&self, x: f64, rising: bool) -> Piece {
        let mut piece = Piece {
            from: self.lower,
            to: self.upper,
            slope: self.slope,
            curvature: 0.0,
            row_slopes: RowSlopes::default(),
        };
        let mut is_above = |edge: f64| {
            let above = x > edge || (rising && x == edge);
            if above && edge > piece.from {
                piece.from = edge;
            } else if !above && edge < piece.to {
                piece.to = edge;
            }
            above
        };
        if let Some(kink) = &self.kink {
            let above = is_above(kink.at);
            piece.slope += if above { kink.penalty } else { -kink.penalty };
            piece.row_slopes.fee = if above {
                kink.fee_above
            } else {
                -kink.fee_below
            };
        }
        if let Some(envelope) = &self.envelope {
            let positive = is_above(0.0);
            if is_above(envelope.knees[usize::from(positive)]) != positive {
                piece.slope += envelope.slopes[usize::from(positive)];
                piece.curvature = -2.0 * envelope.diagonal;
            }
        }
        piece
    }

    #[inline]
    pub fn value(&self, x: f64) -> f64 {
        let mut value = self.slope * x;
        if let Some(kink) = &self.kink {
            value += kink.penalty * (x - kink.at).abs();
        }
        if let Some(envelope) = &self.envelope {
            let side = usize::from(x > 0.0);
            let x = if x.abs() < envelope.knees[side].abs() {
                x
            } else {
                envelope.knees[side]
            };
            value += x * (envelope.slopes[side] - envelope.diagonal * x);
        }
        value
    }

    #[inline]
    pub fn fee(&self, x: f64) -> f64 {
        self.kink.map_or(0.0, |kink| {
            let step = x - kink.at;
            step * if step > 0.0 {
                kink.fee_above
            } else {
                -kink.fee_below
            }
        })
    }

    /// The slope and intercept of the lowest line that is nowhere below the fee within the bounds.
    /// The intercept is infinite where there is no such line.
    pub fn fee_chord(&self) -> (f64, f64) {
        let Some(kink) = self
            .kink
            .filter(|kink| kink.fee_above + kink.fee_below > 0.0)
        else {
            return (0.0, 0.0);
        };
        let (slope, through) = match (self.lower.is_finite(), self.upper.is_finite()) {
            _ if kink.at <= self.lower => (kink.fee_above, kink.at),
            _ if kink.at >= self.upper => (-kink.fee_below, kink.at),
            (true, true) => (
                (self.fee(self.upper) - self.fee(self.lower)) / (self.upper - self.lower),
                self.lower,
            ),
            (true, false) => (kink.fee_above, self.lower),
            (false, true) => (-kink.fee_below, self.upper),
            (false, false) => return (0.0, f64::INFINITY),
        };
        (slope, self.fee(through) - slope * through)
    }
}

impl<'a> Program<'a> {
    /// A programme with no rows yet.
    pub fn new(hessian: &'a Symmetric, weight: f64, terms: Vec<Term>) -> Self {
        Self {
            hessian: Cow::Borrowed(hessian),
            weight,
            terms,
            ..Self::default()
        }
    }

    /// Adds the row `lower ≤ Σ coefficient·x ≤ upper`, scaled as the kernel needs it.
    pub fn push_row(
        &mut self,
        coefficients: impl IntoIterator<Item = f64>,
        lower: f64,
        upper: f64,
    ) {
        let start = self.rows.len();
        self.rows.extend(coefficients);
        let largest = self.rows[start..]
            .iter()
            .fold(0.0, |m: f64, a| m.max(a.abs()));
        let scale = if largest > 0.0 { largest } else { 1.0 };
        self.rows[start..].iter_mut().for_each(|a| *a /= scale);
        self.limits.push((lower / scale, upper / scale));
    }

    /// Adds `coefficient·Σx + Σ|x − origin| ≤ upper`.
    pub fn push_absolute_row(&mut self, origin: Origin, coefficient: f64, upper: f64) {
        let row = self.limits.len();
        self.absolute.push(AbsoluteRow { row, origin });
        self.rows.resize(self.rows.len() + self.size(), coefficient);
        self.limits.push((f64::NEG_INFINITY, upper));
    }

    /// The number of variables.
    #[inline]
    pub fn size(&self) -> usize {
        self.terms.len()
    }

    #[inline]
    pub fn row(&self, r: usize) -> &[f64] {
        &self.rows[r * self.size()..][..self.size()]
    }

    /// None unless row `r` counts absolute values.
    #[inline(always)]
    pub fn origin(&self, r: usize) -> Option<Origin> {
        let found = self.absolute.iter().find(|absolute| absolute.row == r);
        found.map(|absolute| absolute.origin)
    }

    /// The value of row `r` at `x`, fees and absolute values included.
    #[inline]
    pub fn row_value(&self, r: usize, x: &[f64]) -> f64 {
        let (linear, terms) = (dot(self.row(r), x), self.terms.iter().zip(x));
        // The kind of row is settled outside the loops, which the kernel runs at every step.
        if r == 0 {
            linear + terms.map(|(term, &x)| term.fee(x)).sum::<f64>()
        } else if let Some(origin) = self.origin(r) {
            let distance = |(term, x): (&Term, &f64)| Some((x - origin.of(term)?).abs());
            linear + terms.filter_map(distance).sum::<f64>()
        } else {
            linear
        }
    }

    /// The piece of variable `j`. Row r has the slack variable `size + r`.
    #[inline(always)]
    pub fn piece(&self, j: usize, x: f64, rising: bool) -> Piece {
        match self.terms.get(j) {
            Some(term) if self.absolute.is_empty() => term.piece(x, rising),
            Some(term) => self.signed_piece(term, x, rising),
            None => {
                let (from, to) = self.bounds(j);
                Piece {
                    from,
                    to,
                    ..Piece::default()
                }
            }
        }
    }

    fn signed_piece(&self, term: &Term, x: f64, rising: bool) -> Piece {
        let mut piece = term.piece(x, rising);
        for AbsoluteRow { origin, .. } in &self.absolute {
            let sign = &mut piece.row_slopes.signs[*origin as usize];
            match origin.of(term) {
                Some(at) if x > at || (rising && x == at) => {
                    (piece.from, *sign) = (piece.from.max(at), 1)
                }
                Some(at) => (piece.to, *sign) = (piece.to.min(at), -1),
                None => {}
            }
        }
        piece
    }

    #[inline(always)]
    pub(super) fn bounds(&self, j: usize) -> (f64, f64) {
        match self.terms.get(j) {
            Some(term) => (term.lower, term.upper),
            None => self.limits[j - self.size()],
        }
    }

    /// The coefficient of variable `j` in `row − slack = 0`, on a piece with these row slopes.
    #[inline(always)]
    pub(super) fn coefficient(&self, r: usize, j: usize, row_slopes: RowSlopes) -> f64 {
        let n = self.size();
        if j < n {
            let sign = |origin: Origin| f64::from(row_slopes.signs[origin as usize]);
            let own = if r == 0 {
                row_slopes.fee
            } else {
                self.origin(r).map_or(0.0, sign)
            };
            self.rows[r * n + j] + own
        } else if j == n + r {
            -1.0
        } else {
            0.0
        }
    }

    /// The coefficient of variable `j` in the sum of the rows, each times its price.
    #[inline]
    pub(super) fn link(&self, prices: &[f64], j: usize, row_slopes: RowSlopes) -> f64 {
        prices
            .iter()
            .enumerate()
            .map(|(r, price)| price * self.coefficient(r, j, row_slopes))
            .sum()
    }
}
