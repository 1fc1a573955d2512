//! The solvers that an experiment may name: those that ship, and a program's own.

use crate::model::ModelKind;
use crate::solver::{BUILT_IN, EXTERNAL, Entry, Plugin};

#[derive(Clone, Debug)]
pub struct Solvers {
    entries: Vec<Entry>,
    plugins: Vec<(&'static str, Plugin)>,
}

impl Default for Solvers {
    fn default() -> Self {
        Self {
            entries: [BUILT_IN, &[EXTERNAL]].concat(),
            plugins: Vec::new(),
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
