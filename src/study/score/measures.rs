//! The measures of a frontier that papers on heuristics print, against the unconstrained frontier U.
//!
//! - The percentage error of Chang, Meade, Beasley and Sharaiha (2000): the lesser of the relative
//!   distances from U in deviation at the same return, and in return at the same deviation.
//! - The distance to the nearest point of U, and the relative errors in variance and return from that
//!   point (Cura 2009).
//! - The hypervolume and the inverted generational distance of multi-objective optimisation.

use super::metrics::mean;
use crate::store::Summary;

/// An expected return and a variance.
type Point = (f64, f64);

/// The hypervolume is measured up to here on both axes, a little beyond U, so that its ends count.
const CORNER: f64 = 1.1;

/// `unconstrained` rises in both return and variance.
pub fn fill(summary: &mut Summary, points: &[Point], unconstrained: &[Point]) {
    let (Some(&lowest), Some(&highest), [_, ..]) =
        (unconstrained.first(), unconstrained.last(), points)
    else {
        return;
    };
    let by_return = Vec::from_iter(unconstrained.iter().map(|&(r, v)| (r, v.max(0.0).sqrt())));
    let by_deviation = Vec::from_iter(by_return.iter().map(|&(r, deviation)| (deviation, r)));
    let error = |&(r, v): &Point| {
        let deviation = v.max(0.0).sqrt();
        let in_risk = percent_off(deviation, interpolate(&by_return, r));
        in_risk.min(percent_off(r, interpolate(&by_deviation, deviation)))
    };
    let mut errors = Vec::from_iter(points.iter().map(error));
    summary.percentage_error = mean(errors.iter().copied());
    errors.sort_by(f64::total_cmp);
    let middle = [(errors.len() - 1) / 2, errors.len() / 2];
    summary.percentage_error_median = mean(middle.into_iter().map(|i| errors[i]));

    let pairs = Vec::from_iter(points.iter().map(|&own| (own, nearest(own, unconstrained))));
    summary.euclidean_distance = mean(pairs.iter().map(|&(own, near)| distance(own, near)));
    summary.variance_error = mean(pairs.iter().map(|(own, near)| percent_off(near.1, own.1)));
    summary.return_error = mean(pairs.iter().map(|(own, near)| percent_off(near.0, own.0)));

    if lowest.0 < highest.0 && lowest.1 < highest.1 {
        let scale = |&(r, v): &Point| {
            (
                (highest.0 - r) / (highest.0 - lowest.0),
                (v - lowest.1) / (highest.1 - lowest.1),
            )
        };
        let scaled = Vec::from_iter(points.iter().map(scale));
        let gaps = (unconstrained.iter().map(scale)).map(|at| distance(at, nearest(at, &scaled)));
        summary.igd = mean(gaps);
        summary.hypervolume = Some(dominated_area(scaled));
    }
}

fn percent_off(value: f64, reference: f64) -> f64 {
    100.0 * ((value - reference) / reference).abs()
}

/// Linear between the points of a `curve` whose x rises, and flat beyond its ends.
fn interpolate(curve: &[(f64, f64)], x: f64) -> f64 {
    match curve.partition_point(|point| point.0 <= x) {
        0 => curve[0].1,
        next if next == curve.len() => curve[next - 1].1,
        next => {
            let ((x0, y0), (x1, y1)) = (curve[next - 1], curve[next]);
            y0 + (y1 - y0) * (x - x0) / (x1 - x0)
        }
    }
}

fn distance(a: Point, b: Point) -> f64 {
    ((a.0 - b.0) * (a.0 - b.0) + (a.1 - b.1) * (a.1 - b.1)).sqrt()
}

fn nearest(to: Point, among: &[Point]) -> Point {
    let measured = among.iter().map(|&point| (distance(to, point), point));
    measured
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map_or(to, |found| found.1)
}

/// Where less is better on both axes.
fn dominated_area(mut points: Vec<Point>) -> f64 {
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut area, mut ceiling) = (0.0, CORNER);
    for (x, y) in points {
        if x < CORNER && y < ceiling {
            area += (CORNER - x) * (ceiling - y);
            ceiling = y;
        }
    }
    area
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_measure_is_that_worked_out_by_hand() {
        let unconstrained = [(1.0, 1.0), (2.0, 4.0), (3.0, 9.0)];
        let mut found = Summary::default();
        // The second has a deviation of 2.5: 25% above U at its return, and 20% short of U's return.
        fill(
            &mut found,
            &[(1.0, 1.0), (2.0, 6.25), (3.0, 9.0)],
            &unconstrained,
        );
        for (found, expected) in [
            (found.percentage_error, 20.0 / 3.0),
            (found.percentage_error_median, 0.0),
            (found.euclidean_distance, 2.25 / 3.0),
            (found.variance_error, 36.0 / 3.0),
            (found.return_error, 0.0),
            (found.igd, 2.25 / 8.0 / 3.0),
            (
                found.hypervolume,
                1.1 * 0.1 + 0.6 * (1.0 - 5.25 / 8.0) + 0.1 * 5.25 / 8.0,
            ),
        ] {
            assert!(
                (found.unwrap() - expected).abs() < 1e-12,
                "{found:?} {expected}"
            );
        }
    }

    #[test]
    fn a_frontier_of_one_point_has_no_area_and_none_has_no_measure() {
        let mut found = Summary::default();
        fill(&mut found, &[], &[(1.0, 1.0)]);
        assert_eq!(found, Summary::default());
        fill(&mut found, &[(1.0, 4.0)], &[(1.0, 1.0)]);
        assert_eq!(
            (found.variance_error, found.hypervolume),
            (Some(75.0), None)
        );
    }
}
