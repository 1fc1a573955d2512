//! What the kernel and the simplex method both do against cycling.

/// Every variable and direction, from a start that differs with `round`. Taking the first that
/// will do, in so changeable an order, breaks the cycles of a degenerate vertex.
pub fn scattered(variables: usize, round: usize) -> impl Iterator<Item = (usize, bool)> {
    let start = ((round as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 33) as usize;
    (0..2 * variables).map(move |i| ((start + i / 2) % variables, i % 2 == 0))
}
