//! Sorting by a number. The sort itself is compiled once, whatever is sorted.

/// `items` in rising order of `key`; equal ones keep their order.
pub fn rising<T>(items: impl IntoIterator<Item = T>, key: impl Fn(&T) -> f64) -> Vec<T> {
    let mut items: Vec<_> = items.into_iter().map(Some).collect();
    let keys: Vec<f64> = items.iter().flatten().map(key).collect();
    let places = places_in_order(&keys).into_iter();
    places.filter_map(|place| items[place].take()).collect()
}

fn places_in_order(keys: &[f64]) -> Vec<usize> {
    let mut places: Vec<usize> = (0..keys.len()).collect();
    places.sort_by(|&a, &b| keys[a].total_cmp(&keys[b]));
    places
}
