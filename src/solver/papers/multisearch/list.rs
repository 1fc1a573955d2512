//! The list of nondominated points. It holds at most one for each cardinality, so it is an array.

use std::collections::VecDeque;

use super::point::Point;

pub struct List {
    /// By cardinality. A slot whose point was dominated keeps its buffers for the next.
    slots: Vec<Point>,
    listed: Vec<bool>,
    /// For each cardinality, the least value among the points with no more assets.
    records: Vec<f64>,
    /// The cardinalities that wait to be polled, in turn.
    queue: VecDeque<usize>,
    step_tolerance: f64,
}

impl List {
    pub fn new(origin: Point, step_tolerance: f64) -> Self {
        let size = origin.weights.len() + 1;
        let mut list = Self {
            slots: vec![Point::default(); size],
            listed: vec![false; size],
            records: vec![f64::INFINITY; size],
            queue: VecDeque::new(),
            step_tolerance,
        };
        let (count, value) = (origin.count, origin.value);
        *list.insert(count, value) = origin;
        list
    }

    /// From the fewest assets and the worst value to the most and the best.
    pub fn points(&self) -> impl DoubleEndedIterator<Item = &Point> {
        let slots = self.slots.iter().zip(&self.listed);
        slots.filter_map(|(point, &listed)| listed.then_some(point))
    }

    pub fn get(&self, count: usize) -> Option<&Point> {
        self.listed[count].then(|| &self.slots[count])
    }

    /// The value that a point of this cardinality must be below to enter.
    pub fn record(&self, count: usize) -> f64 {
        self.records.get(count).copied().unwrap_or(f64::MIN)
    }

    /// Copies the next point whose step is not spent into `centre`; false if there is none.
    pub fn next_centre(&mut self, centre: &mut Point) -> bool {
        while let Some(count) = self.queue.pop_front() {
            if self.slots[count].step >= self.step_tolerance {
                centre.copy_from(&self.slots[count]);
                return true;
            }
        }
        false
    }

    /// Removes what a new point dominates, queues it, and gives its slot to be filled.
    pub fn insert(&mut self, count: usize, value: f64) -> &mut Point {
        for larger in count..self.records.len() {
            if self.records[larger] < value {
                break;
            }
            self.records[larger] = value;
            if std::mem::take(&mut self.listed[larger]) {
                self.queue.retain(|&waiting| waiting != larger);
            }
        }
        self.listed[count] = true;
        self.queue.push_back(count);
        &mut self.slots[count]
    }

    /// Sends a polled point to the end of the queue with `step`, unless it has been dominated.
    pub fn requeue(&mut self, centre: &Point, step: f64) {
        let point = &mut self.slots[centre.count];
        if self.listed[centre.count] && point.value == centre.value {
            point.step = step;
            self.queue.push_back(centre.count);
        }
    }
}
