//! One step of the simplex method: how far it goes, and the change of vertex.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::loops::{distances, eliminate, speed_within};
use super::{OPTIMALITY, Simplex, Vertex};
use crate::numeric::vector::combine_strided;
use crate::numeric::{axpy, dot};

/// A step longer than this looks at every kink.
const FAR: f64 = 1e3;

/// Where a step ends.
struct End {
    length: f64,
    /// The value that comes to rest, and its position. None if the step has no end.
    leaving: Option<(usize, f64)>,
}

impl Simplex {
    /// Puts free value `k` on another side. A row that rests has no slope of its own.
    fn turn(&mut self, vertex: &mut Vertex, k: usize, side: Option<i8>) {
        if let Some(r) = k.checked_sub(self.columns) {
            let old = if vertex.is_free[k] {
                self.multipliers[r]
            } else {
                0.0
            };
            self.multipliers[r] = side.map_or(0.0, |side| self.slope(k, side));
            let row = &self.by_row[r * self.columns..][..self.columns];
            axpy(self.multipliers[r] - old, row, &mut self.pull);
        }
        (vertex.is_free[k], vertex.sides[k]) = (side.is_some(), side.unwrap_or(0));
    }

    /// Moves resting value `entering` for as long as the objective falls. False if that is for ever.
    pub(super) fn step(
        &mut self,
        vertex: &mut Vertex,
        entering: usize,
        sign: f64,
        slope: f64,
    ) -> bool {
        let n = self.columns;
        let slot = self.find_rates(vertex, entering, sign);
        let least_rate = 1e-10 * self.terms.iter().fold(0.0, |most, x| x.1.abs().max(most));
        let bound = self.first_bound(vertex, entering, least_rate);
        self.list_near_kinks(vertex, slope, bound.length, least_rate);
        let End { length, leaving } = self
            .pass_kinks(vertex, slope, bound.length)
            .unwrap_or(bound);

        let Some((leaving, position)) = leaving else {
            vertex.free.truncate(vertex.resting.len());
            return false;
        };
        self.stalls = if length > 0.0 { 0 } else { self.stalls + 1 };
        (self.terms.iter()).for_each(|&(j, rate)| vertex.values[j] += length * rate);
        for &r in vertex.resting.iter().filter(|&&r| n + r != entering) {
            self.rates[r] = 0.0;
        }
        axpy(length, &self.rates, &mut vertex.values[n..]);
        vertex.values[leaving] = position;
        if leaving == entering {
            vertex.free.truncate(vertex.resting.len());
        } else {
            let side = if self.is_scenario(entering) {
                sign as i8
            } else {
                0
            };
            self.turn(vertex, entering, Some(side));
            self.turn(vertex, leaving, None);
            self.exchange(vertex, slot, leaving);
        }
        true
    }

    /// Finds how fast each free value and row moves. Returns the slot of `entering`, if it is a row.
    fn find_rates(&mut self, vertex: &mut Vertex, entering: usize, sign: f64) -> Option<usize> {
        let (n, m) = (self.columns, self.rows());
        let slot = vertex.resting.iter().position(|&r| n + r == entering);
        match slot {
            Some(slot) => self.direction.clone_from(&vertex.inverse[slot]),
            None => {
                self.follow_column(vertex, entering);
                self.direction.push(1.0);
                vertex.free.push(entering);
            }
        }
        self.terms.clear();
        (self.terms).extend(
            vertex
                .free
                .iter()
                .zip(&self.direction)
                .map(|(&j, by)| (j, sign * by)),
        );
        combine_strided(&self.by_column, m, &self.terms, &mut self.rates);
        slot
    }

    /// The first bound in the way. It lists the kinks of the columns and limits that move.
    fn first_bound(&mut self, vertex: &Vertex, entering: usize, least_rate: f64) -> End {
        let n = self.columns;
        let (mut reach, mut length, mut leaving) = (f64::INFINITY, f64::INFINITY, None);
        let mut kinks = std::mem::take(&mut self.kinks);
        kinks.clear();
        let limits = (0..self.limits).map(|r| (n + r, self.rates[r]));
        let moving = limits.filter(|&(k, _)| vertex.is_free[k] || k == entering);
        for (k, rate) in moving.chain(self.terms.iter().copied()) {
            if rate.abs() > least_rate && f64::from(vertex.sides[k]) * rate <= 0.0 {
                let (near, far) = self.bounds_ahead(k, rate);
                let to = |bound: f64| ((bound - vertex.values[k]) / rate).max(0.0);
                // Of bounds that are met almost together, the fastest gives the sturdiest pivot.
                if to(far) + 1e-12 / rate.abs() < reach {
                    (reach, length, leaving) =
                        (to(far) + 1e-12 / rate.abs(), to(far), Some((k, far)));
                }
                if vertex.sides[k] != 0 && near != far {
                    kinks.push(Reverse(((to(near) + 0.0).to_bits(), k)));
                }
            }
        }
        self.kinks = kinks;
        End { length, leaving }
    }

    /// Lists the scenarios' kinks too. Few are passed, so only those within reach of the slope are.
    fn list_near_kinks(&mut self, vertex: &Vertex, slope: f64, length: f64, least_rate: f64) {
        let (first, rates) = (self.columns + self.limits, &self.rates[self.limits..]);
        let positions = [&vertex.values[first..], &self.lower[first..]];
        distances(
            positions,
            &vertex.sides[first..],
            rates,
            least_rate,
            &mut self.distances,
        );
        let (needed, mut horizon) = (-slope / (self.slopes[1] - self.slopes[0]), self.horizon);
        while horizon < length.min(FAR) && speed_within(&self.distances, rates, horizon) <= needed {
            horizon *= 4.0;
        }
        self.horizon = (horizon / 8.0).clamp(1e-6, 1.0);
        let horizon = if horizon < FAR {
            horizon.min(length)
        } else {
            length
        };
        let near = (first..)
            .zip(&self.distances)
            .filter(|(_, to)| **to < horizon);
        self.kinks
            .extend(near.map(|(k, to)| Reverse((to.to_bits(), k))));
    }

    /// Passes the listed kinks within `length`, up to one at which the objective stops falling.
    fn pass_kinks(&mut self, vertex: &mut Vertex, mut slope: f64, length: f64) -> Option<End> {
        let (n, mut end) = (self.columns, None);
        let mut kinks = BinaryHeap::from(std::mem::take(&mut self.kinks));
        while let Some(Reverse((bits, k))) =
            kinks.pop().filter(|kink| f64::from_bits(kink.0.0) < length)
        {
            let of_column = || self.terms.iter().find(|x| x.0 == k).map_or(0.0, |x| x.1);
            let rate = k.checked_sub(n).map_or_else(of_column, |r| self.rates[r]);
            let side = if self.is_scenario(k) {
                -vertex.sides[k]
            } else {
                0
            };
            slope += rate * (self.slope(k, side) - self.slope(k, vertex.sides[k]));
            if slope >= -0.5 * OPTIMALITY {
                end = Some(End {
                    length: f64::from_bits(bits),
                    leaving: Some((k, self.bounds_ahead(k, rate).0)),
                });
                break;
            }
            self.turn(vertex, k, Some(side));
        }
        self.kinks = kinks.into_vec();
        end
    }

    /// The bound that value `k` meets first if it comes from outside at this rate, and the other.
    fn bounds_ahead(&self, k: usize, rate: f64) -> (f64, f64) {
        match rate > 0.0 {
            true => (self.lower[k], self.upper[k]),
            false => (self.upper[k], self.lower[k]),
        }
    }

    /// Rests `leaving` in place of the row in `slot`, or else of the column last freed.
    fn exchange(&mut self, vertex: &mut Vertex, slot: Option<usize>, leaving: usize) {
        // A resting column is like a resting row that is that column alone.
        let slot = slot.unwrap_or_else(|| {
            vertex.inverse.iter_mut().for_each(|moves| moves.push(0.0));
            vertex.inverse.push(self.direction.clone());
            vertex.resting.push(0);
            vertex.resting.len() - 1
        });
        let row = leaving.checked_sub(self.columns);
        self.gathered.clear();
        self.gathered.extend(vertex.free.iter().map(|&j| match row {
            Some(r) => self.by_row[r * self.columns + j],
            None => f64::from(j == leaving),
        }));
        let unit = 1.0 / dot(&self.gathered, &self.direction);
        self.direction.iter_mut().for_each(|by| *by *= unit);
        eliminate(&mut vertex.inverse, &self.gathered, &self.direction);
        vertex.inverse[slot].copy_from_slice(&self.direction);
        if let Some(r) = row {
            vertex.resting[slot] = r;
        } else if let Some(position) = vertex.free.iter().position(|&j| j == leaving) {
            vertex.resting.swap_remove(slot);
            vertex.inverse.swap_remove(slot);
            vertex.free.swap_remove(position);
            vertex
                .inverse
                .iter_mut()
                .for_each(|moves| _ = moves.swap_remove(position));
        }
    }
}
