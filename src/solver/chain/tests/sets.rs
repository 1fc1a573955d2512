//! The walk by itself, on matrices that need not come from any covariance.

use nalgebra::{DMatrix, DVector};
use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::solver::chain::correlations::Correlations;
use crate::solver::chain::deflation::Spectrum;
use crate::solver::chain::estimate::estimate;
use crate::solver::chain::links::{Chain, Path, Step};
use crate::solver::chain::screen::screen;
use crate::solver::chain::walk::{Walk, h_limits, roots};
use crate::solver::testing::{cases, seeds};
use crate::solver::{Limits, Random, Seed};

/// Entries about `middle`. Coarse ones make many multipliers tie.
fn random_matrix(random: &mut Random, size: usize, middle: f64, spread: f64) -> DMatrix<f64> {
    let grain = *[1e-9, 1e-9, 1.0 / 16.0].choose(random).unwrap();
    let mut matrix = DMatrix::identity(size, size);
    for (i, j) in (0..size).flat_map(|i| (0..i).map(move |j| (i, j))) {
        let entry = middle + spread * (random.random::<f64>() - random.random::<f64>());
        matrix[(i, j)] = (entry / grain).round() * grain;
        matrix[(j, i)] = matrix[(i, j)];
    }
    matrix
}

fn rounded(matrix: &DMatrix<f64>, has_shorts: bool) -> Correlations {
    let fill = |i: usize, row: &mut [f64]| (0..i).for_each(|j| row[j] = matrix[(i, j)]);
    Correlations::new(matrix.nrows(), has_shorts, fill)
}

/// The nodes and the suspects of a whole walk.
fn walk(matrix: &Correlations, max_assets: usize) -> (u64, Vec<Path>) {
    let (mut walk, mut nodes, mut suspects) =
        (Walk::new(matrix, h_limits(max_assets, 0.0)), 0, Vec::new());
    while !walk.is_done() {
        let round = walk.round(u64::MAX, Limits::NONE);
        nodes += round.nodes;
        suspects.extend(round.suspects);
    }
    (nodes, suspects)
}

/// With short sales, any eigenvector will do. Without, a minimal negative set solves `Rx = −1`
/// with x > 0, since that x is its best.
fn is_negative(matrix: &DMatrix<f64>, set: &[usize], has_shorts: bool) -> bool {
    let part = matrix.select_rows(set).select_columns(set);
    if has_shorts {
        return part.cholesky().is_none();
    }
    let x = part.lu().solve(&DVector::repeat(set.len(), -1.0));
    x.is_some_and(|x| x.iter().all(|&x| x > 0.0))
}

#[test]
fn every_negative_set_contains_a_suspect() {
    const ASSETS: usize = 10;
    let (tried, mut full_sets) = (cases(400), 0);
    for seed in seeds(tried) {
        let random = &mut Seed(seed).random();
        let (max_assets, has_shorts) = (random.random_range(2..=8), seed % 3 == 0);
        let spread = *[0.05, 0.3, 0.6, 1.1].choose(random).unwrap();
        let middle = random.random_range(-1.2..0.0) / (max_assets - 1) as f64;
        let matrix = random_matrix(random, ASSETS, middle, spread);
        let search = rounded(&matrix, has_shorts);
        let bits = |path: &Path| {
            path.positions()
                .iter()
                .map(|&at| 1 << search.asset_of(at.into()))
                .sum()
        };
        let suspects: Vec<u32> = walk(&search, max_assets).1.iter().map(bits).collect();
        full_sets += suspects
            .iter()
            .filter(|set| set.count_ones() as usize == max_assets)
            .count();
        for set in (1..1u32 << ASSETS).filter(|set| set.count_ones() as usize <= max_assets) {
            let is_covered = suspects.iter().any(|suspect| suspect & !set == 0);
            let members = Vec::from_iter((0..ASSETS).filter(|i| set >> i & 1 == 1));
            assert!(
                is_covered || !is_negative(&matrix, &members, has_shorts),
                "seed {seed}: {members:?}"
            );
        }
    }
    assert!(
        full_sets as u64 > tried,
        "only {full_sets} suspects of K assets"
    );
}

/// The screen against trying every newcomer, down random chains of a matrix with lists.
#[test]
fn the_screen_passes_every_newcomer_that_matters() {
    let (mut joined, mut screened, mut tried) = (0, 0, 0);
    // How much is screened out depends on the matrix, so that is checked on the first few alone.
    const FIXED: u64 = 4;
    let more = seeds(cases(400).div_ceil(100)).filter(|&seed| seed >= FIXED);
    for seed in (0..FIXED).chain(more) {
        let random = &mut Seed(seed).random();
        let spread = [0.2, 0.45, 0.8][seed as usize % 3];
        let matrix = rounded(
            &random_matrix(random, 450, spread / 4.0, spread),
            seed % 4 == 3,
        );
        let limits = h_limits(random.random_range(5..=12), 0.0);
        let mut chain = Chain::new(&matrix, &limits);
        for root in roots(&matrix).take(150) {
            chain.follow(&root);
            loop {
                let (mut passed, mut children) = (Vec::new(), Vec::new());
                screen(&chain, &mut passed);
                for newcomer in 0..matrix.positions() as u16 {
                    let row = |i: usize| i32::from(chain.rows[i][usize::from(newcomer)]);
                    let raises = (0..chain.len())
                        .any(|i| f64::from(row(i)) / 16384.0 < -chain.last().multipliers[i]);
                    let step = chain.push(newcomer);
                    if step == Step::Joined {
                        children.push((chain.last().h, newcomer));
                        chain.pop();
                    }
                    let matters = step == Step::Joined || (step == Step::Suspect && raises);
                    assert!(
                        !matters || passed.contains(&newcomer),
                        "seed {seed}: {newcomer} after {:?}",
                        chain.path
                    );
                }
                (joined, screened) = (joined + children.len(), screened + passed.len());
                tried += matrix.positions();
                children.sort_by(|a, b| a.0.total_cmp(&b.0));
                let Some(&(_, child)) = children[..children.len().min(3)].choose(random) else {
                    break;
                };
                chain.push(child);
            }
        }
        if seed + 1 == FIXED {
            assert!(
                joined > 1_000 && 3 * screened < tried,
                "{joined} {screened} {tried}"
            );
        }
    }
}

#[test]
fn the_estimate_is_near_the_size_of_the_walk() {
    let matrix = rounded(
        &random_matrix(&mut Seed(0).random(), 150, 0.05, 0.35),
        false,
    );
    let nodes = walk(&matrix, 8).0 as f64;
    let estimate = estimate(&matrix, &h_limits(8, 0.0), 200);
    assert!(
        (0.5..2.0).contains(&(estimate.nodes / nodes)),
        "{estimate:?}, {nodes}"
    );
    assert!(
        3.0 * (estimate.sampled as f64) < nodes,
        "{estimate:?}, {nodes}"
    );
}

#[test]
fn deflation_finds_a_planted_factor_and_spares_the_best_portfolio() {
    let (size, random) = (80, &mut Seed(0).random());
    let planted = DVector::from_fn(size, |i, _| if i % 2 == 0 { 0.5 } else { -0.5 });
    let mut matrix = random_matrix(random, size, 0.0, 0.05) + &planted * planted.transpose();
    matrix.fill_diagonal(1.0);
    let best = Vec::from_iter((0..size).map(|i| f64::from(i < 4)));
    let factors = Spectrum::new(&rounded(&matrix, false), &best)
        .unwrap()
        .factors(8);
    let factors = Vec::from_iter(factors.into_iter().map(DVector::from_vec));
    assert!(factors[0].normalize().dot(&planted.normalize()).abs() > 0.99);
    assert!(
        factors
            .iter()
            .all(|factor| factor.rows(0, 4).sum().abs() < 1e-9)
    );
}
