//! The subordinate problem (14), and the memory of every chromosome already solved.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use super::genes::{Gene, Trade};
use crate::solver::Meter;
use crate::solver::fingerprint::Premixed;
use crate::solver::relaxation::Formulation;
use crate::solver::tree::Subproblem;

/// A chromosome that has been solved.
#[derive(Clone, Copy, Debug)]
pub struct Individual {
    /// The objective, so minus the paper's fitness. Infinite where no portfolio fits.
    pub value: f64,
    /// Where its genes start in the archive. Equal chromosomes have the same start.
    pub start: usize,
}

/// Every chromosome of one size that a run has met.
pub struct Archive<'a, 'b> {
    /// Counts the QPs solved.
    pub meter: &'b mut Meter,
    formulation: &'a Formulation<'a>,
    subproblem: Subproblem<'a>,
    size: usize,
    genes: Vec<Gene>,
    known: HashMap<u64, Individual, Premixed>,
}

impl<'a, 'b> Archive<'a, 'b> {
    pub fn new(formulation: &'a Formulation<'a>, size: usize, meter: &'b mut Meter) -> Self {
        Self {
            meter,
            formulation,
            subproblem: Subproblem::new(formulation),
            size,
            genes: Vec::with_capacity(1024 * size),
            known: HashMap::with_capacity_and_hasher(1024, Premixed::default()),
        }
    }

    #[inline]
    pub fn genes(&self, individual: Individual) -> &[Gene] {
        &self.genes[individual.start..][..self.size]
    }

    /// Settles any contested trades, and returns the chromosome with its value.
    pub fn evaluate(&mut self, genes: &mut [Gene]) -> Individual {
        let asked = fingerprint(genes);
        if let Some(&known) = self.known.get(&asked) {
            return known;
        }
        // A chromosome may take several QPs. One that the limits do not cover is worth nothing.
        let (before, mut value) = (self.subproblem.evaluations(), f64::INFINITY);
        if self.meter.allows(1) {
            let found = self.solve(genes);
            if self.meter.spend(self.subproblem.evaluations() - before) {
                value = found;
                self.meter.note(value);
            }
        }
        let settled = fingerprint(genes);
        let individual = match self.known.entry(settled) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(unknown) => {
                let start = self.genes.len();
                self.genes.extend_from_slice(genes);
                *unknown.insert(Individual { value, start })
            }
        };
        if asked != settled {
            self.known.insert(asked, individual);
        }
        individual
    }

    fn solve(&mut self, genes: &mut [Gene]) -> f64 {
        let problem = self.formulation.problem;
        let ranges = genes.iter().map(|gene| {
            let i = gene.asset as usize;
            let (now, step) = (
                problem.trading.holdings[i],
                problem.constraints.min_trade[i],
            );
            let range = match gene.trade {
                _ if gene.contested => (f64::NEG_INFINITY, f64::INFINITY),
                Trade::Buy => (now + step, f64::INFINITY),
                Trade::Hold => (now, now),
                Trade::Sell => (f64::NEG_INFINITY, now - step),
            };
            (i, range, gene.weight)
        });
        let solution = self.subproblem.solve(ranges);
        for (slot, gene) in genes.iter_mut().enumerate() {
            let contested = std::mem::take(&mut gene.contested);
            let Some((_, weights)) = solution else {
                continue;
            };
            let i = gene.asset as usize;
            gene.weight = weights[slot];
            let trade = gene.weight - problem.trading.holdings[i];
            if contested && trade != 0.0 {
                gene.trade = if trade > 0.0 { Trade::Buy } else { Trade::Sell };
            } else if contested && problem.constraints.min_trade[i] > 0.0 {
                gene.trade = Trade::Hold;
            }
        }
        solution.map_or(f64::INFINITY, |(value, _)| value)
    }
}

/// 64 well-mixed bits. Two of a run's few thousand chromosomes share them once in 10¹² runs.
#[inline]
fn fingerprint(genes: &[Gene]) -> u64 {
    genes.iter().fold(0, |sum: u64, gene| {
        let code =
            8 * u64::from(gene.asset) + 2 * gene.trade as u64 + u64::from(gene.contested) + 1;
        let mixed = code.wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let mixed = (mixed ^ (mixed >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        sum.wrapping_add(mixed ^ (mixed >> 27))
    })
}
