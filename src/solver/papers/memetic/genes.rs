//! Extended sets and their operators: Algorithms 4.1 to 4.3 of the paper.

use rand::RngExt;

use crate::solver::Random;

/// The attribute of an asset in a chromosome.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trade {
    Buy,
    Hold,
    Sell,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gene {
    pub asset: u32,
    pub trade: Trade,
    /// The parents disagreed, so the fittest trade is still to be found.
    pub contested: bool,
    /// The weight last found for it. This only gives the next QP a start.
    pub weight: f64,
}

/// Breeds chromosomes: lists of genes in the order of their assets.
pub struct Breeder<'a> {
    holdings: &'a [f64],
    /// c: the copies of an asset that both parents have.
    copies: usize,
    /// Rule (i), the fittest combination of contested trades, or rule (ii), a draw.
    seeks_fittest: bool,
    /// The assets of either parent, and whether each is still to be decided.
    candidates: Vec<(Gene, bool)>,
    /// The multiset G: a candidate, and whether drawing it takes it in or rules it out.
    urn: Vec<(usize, bool)>,
}

impl<'a> Breeder<'a> {
    pub fn new(holdings: &'a [f64], copies: usize, seeks_fittest: bool) -> Self {
        Self {
            holdings,
            copies,
            seeks_fittest,
            candidates: Vec::new(),
            urn: Vec::new(),
        }
    }

    /// eRAR. The paper also puts the assets of neither parent into G, but drawing one changes
    /// nothing, so they are left out.
    pub fn recombine(
        &mut self,
        mother: &[Gene],
        father: &[Gene],
        child: &mut Vec<Gene>,
        random: &mut Random,
    ) {
        self.fill_urn(mother, father, random);
        child.clear();
        let size = mother.len();
        if self.candidates.len() == size {
            child.extend(self.candidates.iter().map(|candidate| candidate.0));
            return;
        }
        while child.len() < size && !self.urn.is_empty() {
            let (index, takes) = self.urn.swap_remove(below(self.urn.len(), random));
            let (gene, undecided) = &mut self.candidates[index];
            if std::mem::take(undecided) && takes {
                child.push(*gene);
            }
        }
        while child.len() < size {
            let asset = self.outsider(child, random);
            let inherited = self
                .candidates
                .iter()
                .find(|candidate| candidate.0.asset == asset);
            child.push(
                inherited.map_or_else(|| self.new_gene(asset, random), |candidate| candidate.0),
            );
        }
        child.sort_unstable_by_key(|gene| gene.asset);
    }

    fn fill_urn(&mut self, mother: &[Gene], father: &[Gene], random: &mut Random) {
        self.candidates.clear();
        self.urn.clear();
        let (mut m, mut f) = (0, 0);
        let asset = |genes: &[Gene], at: usize| genes.get(at).map_or(u32::MAX, |gene| gene.asset);
        while m < mother.len() || f < father.len() {
            let (hers, his, index) = (asset(mother, m), asset(father, f), self.candidates.len());
            let gene = if hers == his {
                self.urn
                    .extend(std::iter::repeat_n((index, true), self.copies));
                self.shared_gene(mother[m], father[f], random)
            } else {
                self.urn.extend([(index, true), (index, false)]);
                if hers < his { mother[m] } else { father[f] }
            };
            self.candidates.push((gene, true));
            m += usize::from(hers <= his);
            f += usize::from(his <= hers);
        }
    }

    fn shared_gene(&self, hers: Gene, his: Gene, random: &mut Random) -> Gene {
        if hers.trade == his.trade {
            hers
        } else if self.seeks_fittest {
            // Should the fittest weight be the holding itself, the wider trade is the one kept.
            Gene {
                contested: true,
                ..if hers.trade == Trade::Hold { his } else { hers }
            }
        } else {
            Gene {
                trade: any_trade(random),
                ..hers
            }
        }
    }

    /// Exchanges one asset for one outside the chromosome.
    pub fn mutate(&self, genes: &mut [Gene], random: &mut Random) {
        if genes.len() < self.holdings.len() {
            let slot = below(genes.len(), random);
            genes[slot] = self.new_gene(self.outsider(genes, random), random);
            genes.sort_unstable_by_key(|gene| gene.asset);
        }
    }

    /// A member of the first population.
    pub fn draw(&self, size: usize, genes: &mut Vec<Gene>, random: &mut Random) {
        genes.clear();
        while genes.len() < size {
            genes.push(self.new_gene(self.outsider(genes, random), random));
        }
        genes.sort_unstable_by_key(|gene| gene.asset);
    }

    fn outsider(&self, genes: &[Gene], random: &mut Random) -> u32 {
        loop {
            let asset = below(self.holdings.len(), random) as u32;
            if genes.iter().all(|gene| gene.asset != asset) {
                return asset;
            }
        }
    }

    /// An asset that is not held can only be bought.
    fn new_gene(&self, asset: u32, random: &mut Random) -> Gene {
        let is_held = self.holdings[asset as usize] != 0.0;
        let trade = if is_held {
            any_trade(random)
        } else {
            Trade::Buy
        };
        Gene {
            asset,
            trade,
            contested: false,
            weight: 0.0,
        }
    }
}

fn any_trade(random: &mut Random) -> Trade {
    [Trade::Buy, Trade::Hold, Trade::Sell][below(3, random)]
}

/// Uniform on `0..n`, to within n/2³².
#[inline]
pub fn below(n: usize, random: &mut Random) -> usize {
    ((u64::from(random.random::<u32>()) * n as u64) >> 32) as usize
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::Seed;

    fn genes(assets: &[u32], trade: Trade) -> Vec<Gene> {
        assets
            .iter()
            .map(|&asset| Gene {
                asset,
                trade,
                contested: false,
                weight: 0.0,
            })
            .collect()
    }

    /// Of the parents {0} and {1} among four assets, both are ruled out a quarter of the time,
    /// and the child is then any of the four.
    #[test]
    fn children_follow_the_distribution_of_the_urn() {
        let (holdings, random) = ([0.0; 4], &mut Seed(1).random());
        let (mut breeder, mut child, mut counts) =
            (Breeder::new(&holdings, 1, true), Vec::new(), [0.0; 4]);
        for _ in 0..40_000 {
            breeder.recombine(
                &genes(&[0], Trade::Buy),
                &genes(&[1], Trade::Buy),
                &mut child,
                random,
            );
            counts[child[0].asset as usize] += 1.0 / 40_000.0;
        }
        for (found, expected) in counts.into_iter().zip([7.0_f64, 7.0, 1.0, 1.0]) {
            assert!((found - expected / 16.0).abs() < 0.01, "{counts:?}");
        }
    }

    #[test]
    fn only_a_disagreement_under_rule_one_is_contested() {
        let (holdings, random) = ([0.25; 4], &mut Seed(1).random());
        let (mother, mut father) = (genes(&[0, 2], Trade::Sell), genes(&[0, 2], Trade::Sell));
        father[1].trade = Trade::Buy;
        for seeks_fittest in [true, false] {
            let mut child = Vec::new();
            Breeder::new(&holdings, 1, seeks_fittest)
                .recombine(&mother, &father, &mut child, random);
            assert_eq!((child[0], child[1].contested), (mother[0], seeks_fittest));
        }
    }
}
