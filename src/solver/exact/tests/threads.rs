//! A search that is shared among divers, against enumeration and across numbers of threads.

use rand::RngExt;

use crate::model::{Model, ModelKind, Problem, Trading};
use crate::solver::bound::Perspective;
use crate::solver::relaxation::{Budget, Formulation, Relaxation};
use crate::solver::testing::{
    cases, enumerate, random_model, random_sample, random_trading, seeds,
};
use crate::solver::tree::{Incumbent, Tree};
use crate::solver::{Limits, Seed};

/// The tree is shared after a few nodes, with a cutoff that only the optimum passes or with none.
#[test]
fn divers_lose_no_node() {
    let (tried, mut shared) = (cases(400) / 5, 0);
    for seed in seeds(tried) {
        let random = &mut Seed(seed).random();
        let sample = random_sample(random, 13, if seed % 3 == 0 { 9 } else { 40 });
        let mut model = random_model(random, &sample);
        (model.max_assets, model.min_assets) = (Some(random.random_range(2..5)), None);
        let trading = match seed % 4 {
            0 if !model.allow_short => random_trading(random, 13, false),
            _ => Trading::free(13),
        };
        let problem = Problem::new(&model, &sample, trading).unwrap();
        let Ok(optimum) = enumerate(&problem) else {
            continue;
        };
        let formulation = Formulation::new(&problem).unwrap();
        let margin = 1e-7 * optimum.abs().max(1e-4);
        let alone = 1 + seed % 7;
        for (cutoff, limit) in [
            (optimum + margin, u64::MAX),
            (f64::INFINITY, alone + seed % 40),
        ] {
            let root = &mut Relaxation::whole(&formulation, Budget::AtMost, &[0.0; 13]);
            let mut tree = Tree::new(Incumbent::best_below(cutoff));
            let limits = Limits::NONE.at_most(limit);
            let ending = tree.search_alone_for(alone, root, &mut Perspective::default(), limits);
            assert!(tree.nodes <= limit, "seed {seed}");
            assert!(
                limit < u64::MAX || tree.incumbent.best.is_some(),
                "seed {seed}"
            );
            assert!(
                ending.unexplored.min(tree.incumbent.cutoff) <= optimum + margin,
                "seed {seed}"
            );
            shared += u64::from(tree.nodes > alone);
        }
    }
    assert!(3 * shared > tried, "only {shared} were shared");
}

#[test]
fn a_long_search_is_the_same_on_any_number_of_threads() {
    let sample = random_sample(&mut Seed(1).random(), 100, 150);
    let model = Model::parse(
        ModelKind::MinVariance,
        "max_assets = 10\nallow_short = true",
    );
    let problem = Problem::new(&model, &sample, Trading::free(100)).unwrap();
    let formulation = Formulation::new(&problem).unwrap();
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads);
        pool.build().unwrap().install(|| {
            let root = &mut Relaxation::whole(&formulation, Budget::AtMost, &[0.0; 100]);
            let mut tree = Tree::new(Incumbent::best_below(f64::INFINITY));
            let limits = Limits::NONE.at_most(12_000);
            let ending = tree.search_alone_for(100, root, &mut Perspective::default(), limits);
            assert_eq!(tree.nodes, limits.evaluations);
            format!("{:?} {ending:?}", tree.incumbent)
        })
    });
    assert_eq!(one, three);
}
