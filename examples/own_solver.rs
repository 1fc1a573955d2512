//! Scores a home-made heuristic against the proved optimum on the same problems.
//!
//! Run it with `cargo run --example own_solver`.

use sparsefolio::{Engine, Error, Problem};

/// Holds equal weights, and keeps adding the asset that lowers the objective most.
fn greedy(problem: &Problem) -> Result<Vec<f64>, String> {
    let assets = problem.assets().len();
    let spread_over = |held: &[usize]| {
        let mut weights = vec![0.0; assets];
        held.iter()
            .for_each(|&i| weights[i] = 1.0 / held.len() as f64);
        weights
    };
    let (mut held, mut least) = (Vec::new(), f64::INFINITY);
    while held.len() < problem.max_assets() {
        let trials = (0..assets).filter(|i| !held.contains(i)).filter_map(|i| {
            let trial = [&held[..], &[i]].concat();
            let objective = problem.score(&spread_over(&trial)).ok()??;
            Some((objective, trial))
        });
        match trials.min_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((objective, trial)) if objective < least => (least, held) = (objective, trial),
            _ => break,
        }
    }
    if held.is_empty() {
        return Err("no single asset meets the constraints".into());
    }
    Ok(spread_over(&held))
}

fn main() -> Result<(), Error> {
    let engine = Engine::new().with_solver("greedy", greedy)?;
    let data = engine.dataset("name = 'ff30'\n start = '1990-01'")?;
    println!("assets  optimum    greedy     excess");
    for max_assets in 1..=5 {
        let variance = |solver| -> Result<f64, Error> {
            let keys =
                format!("model = 'min-variance'\n solver = '{solver}'\n max_assets = {max_assets}");
            Ok(engine.solve(&data, &keys)?.variance().unwrap_or(f64::NAN))
        };
        let (optimum, mine) = (variance("exact")?, variance("greedy")?);
        let excess = 100.0 * (mine / optimum - 1.0);
        println!("{max_assets:<7} {optimum:.7}  {mine:.7}  {excess:.2}%");
    }
    Ok(())
}
