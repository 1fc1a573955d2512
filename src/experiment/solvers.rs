//! The solvers and estimators that an experiment may name: those that ship, and a program's own.

use super::file::file_keys;
use crate::estimate::{Estimator, OwnEstimator};
use crate::key::{Key, Keys, Shape};
use crate::model::ModelKind;
use crate::solver::{BUILT_IN, EXTERNAL, Entry, Plugin};

#[derive(Clone, Debug)]
pub struct Solvers {
    entries: Vec<Entry>,
    plugins: Vec<(&'static str, Plugin)>,
    estimators: Vec<&'static OwnEstimator>,
}

impl Default for Solvers {
    fn default() -> Self {
        Self {
            entries: [BUILT_IN, &[EXTERNAL]].concat(),
            plugins: Vec::new(),
            estimators: Vec::new(),
        }
    }
}

impl Solvers {
    /// Adds a solver for every model, unless its name is taken.
    pub fn register(&mut self, name: &'static str, plugin: Plugin) -> bool {
        let is_free = self.entries.iter().all(|entry| entry.name != name);
        if is_free {
            self.entries.push(Plugin::entry(name));
            self.plugins.push((name, plugin));
        }
        is_free
    }

    /// Adds an estimator, unless its key takes that name already.
    pub fn register_estimator(&mut self, own: OwnEstimator) -> bool {
        let mut keys = Estimator::keys();
        self.add_estimators(&mut keys);
        let words = keys
            .iter()
            .filter(|key| key.name == own.key)
            .flat_map(Key::choices);
        let is_free = words.flatten().all(|&word| word != own.name);
        if is_free {
            self.estimators.push(Box::leak(Box::new(own)));
        }
        is_free
    }

    pub(super) fn estimators(&self) -> &[&'static OwnEstimator] {
        &self.estimators
    }

    /// The keys of an experiment file, which take all these names.
    pub(super) fn file_keys(&self) -> Vec<Key> {
        let mut keys = file_keys(&self.entries);
        for key in keys.iter_mut().filter(|key| key.name == "methods") {
            if let Shape::List(method) = &mut key.shape
                && let Shape::Table(keys) = &mut **method
            {
                self.add_estimators(keys);
            }
        }
        keys
    }

    fn add_estimators(&self, keys: &mut [Key]) {
        for key in keys {
            if let Shape::Choice(words) = &mut key.shape {
                let own = self.estimators.iter().filter(|own| own.key == key.name);
                words.extend(own.map(|own| own.name));
            }
        }
    }

    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// The solvers of one model. The first is its default.
    pub fn for_model(&self, model: ModelKind) -> impl Iterator<Item = &Entry> {
        let fits = move |entry: &&Entry| entry.models.contains(&model);
        self.entries.iter().filter(fits)
    }

    pub(super) fn plugin(&self, name: &str) -> Option<&Plugin> {
        Some(&self.plugins.iter().find(|(own, _)| *own == name)?.1)
    }
}
