//! A model as an experiment states it: from its keys, back to them, and what a study asks of it.

use std::sync::LazyLock;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::interface::{Constraint, Reading, merged};
use super::{ConstraintKind, Goal, Model, ModelKind};
use crate::key::{Fault, Key, Node, Warnings};

impl ModelKind {
    pub fn name(self) -> &'static str {
        self.about().name
    }

    /// Whether a larger objective is the better one.
    pub fn maximises(self) -> bool {
        self.about().goal == Goal::Maximise
    }

    pub fn takes(self, constraint: ConstraintKind) -> bool {
        let listed = self.about().constraints;
        listed.map_or(constraint.is_general(), |listed| {
            listed.contains(&constraint)
        })
    }

    fn constraints(self) -> impl Iterator<Item = ConstraintKind> {
        let all = ConstraintKind::ALL.iter().copied();
        all.filter(move |&constraint| self.takes(constraint))
    }

    /// The keys of `[[methods]]` that this model takes, beside those every method takes.
    pub fn parameters(self) -> Vec<&'static str> {
        let keys = self.constraints().flat_map(ConstraintKind::keys);
        keys.chain(self.own_keys()).map(|key| key.name).collect()
    }

    /// The keys of every constraint and every model. Of two with one name, the first counts.
    pub fn all_keys() -> Vec<Key> {
        let of_constraints = ConstraintKind::ALL.iter().flat_map(|kind| kind.keys());
        let mut keys: Vec<Key> = Vec::new();
        for key in of_constraints.chain(Self::ALL.into_iter().flat_map(Self::own_keys)) {
            if keys.iter().all(|other| other.name != key.name) {
                keys.push(key);
            }
        }
        keys
    }

    /// Refuses the parameters of other models, which would have no effect.
    fn refuse_foreign(self, table: &Node) -> Result<(), Fault> {
        static PARAMETERS: LazyLock<Vec<Vec<&str>>> =
            LazyLock::new(|| ModelKind::ALL.map(ModelKind::parameters).into());
        for field in table.fields() {
            let name = field.name.as_str();
            let has_it = |kind: &Self| PARAMETERS[*kind as usize].contains(&name);
            let takers = Vec::from_iter(Self::ALL.into_iter().filter(has_it).map(Self::name));
            if !has_it(&self) && !takers.is_empty() {
                let cause = format!("the model `{}` has no parameter `{name}`", self.name());
                let remedy = format!(
                    "remove it, or use a model that has it: {}",
                    takers.join(", ")
                );
                return Err(Fault::new(field.place.clone(), cause, remedy));
            }
        }
        Ok(())
    }
}

impl Model {
    /// Reads one variant of a method, whose values have been checked one by one.
    pub fn read(
        kind: ModelKind,
        table: &Node,
        on_frontier: bool,
        warnings: &mut Warnings,
    ) -> Result<Self, Fault> {
        kind.refuse_foreign(table)?;
        let mut model = Self::deserialise(kind, table)?;
        (kind.about().preset)(&mut model);
        let mut reading = Reading {
            table,
            on_frontier,
            warnings,
        };
        model.validate(&mut reading)?;
        if on_frontier && kind.about().frontier.is_none() {
            let cause = format!("`{}` has no target for [frontier] to sweep", kind.name());
            reading.warn("model", cause, "expect the same problem at every point");
        }
        Ok(model)
    }

    /// From keys written as TOML.
    #[cfg(test)]
    pub fn parse(kind: ModelKind, keys: &str) -> Self {
        let table = Node::parse(keys).unwrap();
        crate::key::check(&table, &ModelKind::all_keys()).unwrap();
        Self::read(kind, &table, false, &mut Warnings::default()).unwrap()
    }

    /// An object of the parameters that are set or have a default, and the solver's `options`.
    pub fn params(&self, options: &impl Serialize) -> Value {
        let of_constraint = |kind: ConstraintKind| match &kind.keys()[..] {
            [only] => json!({ only.name: self.written(kind) }),
            _ => self.written(kind),
        };
        let own = [json!(self.own), json!({ "options": options })];
        let mut params = merged(self.kind().constraints().map(of_constraint).chain(own));
        if let Value::Object(params) = &mut params {
            params.retain(|_, value| !value.is_null());
        }
        params
    }

    /// The model at one point of a frontier.
    pub fn at_level(&self, level: f64) -> Self {
        let mut model = self.clone();
        if let Some(sweep) = self.kind().about().frontier {
            sweep(&mut model, level);
        }
        model
    }

    /// The constraints that are set and that a solver would have to heed, each with a key that sets it.
    pub fn demands(&self) -> impl Iterator<Item = (ConstraintKind, &'static str)> {
        let set = self.kind().constraints().filter(|&kind| self.is_set(kind));
        set.map(|kind| {
            let (keys, written) = (kind.keys(), self.written(kind));
            let given = keys.iter().find(|key| !written[key.name].is_null());
            (kind, given.unwrap_or(&keys[0]).name)
        })
    }

    /// The weight of `Σ|w|` in the objective.
    pub fn lasso(&self) -> f64 {
        self.definition().lasso()
    }

    /// The field of the dataset that it reads, if any.
    pub fn field(&self) -> Option<&str> {
        self.definition().field()
    }

    /// Whether costs enter the objective and the budget.
    pub fn cost_aware(&self) -> bool {
        self.definition().pays_costs()
    }

    pub fn ignore_costs(&mut self) {
        self.definition_mut().ignore_costs();
    }

    /// Tells it the periods until the next rebalance.
    pub fn hold_for(&mut self, periods: usize) {
        self.definition_mut().hold_for(periods);
    }

    /// The least size that a gap in the objective is measured against.
    pub fn gap_scale(&self, variance: f64) -> f64 {
        self.definition().gap_scale(variance)
    }

    /// Whether the best portfolio depends on the holdings, given whether trading costs anything.
    pub fn depends_on_holdings(&self, has_costs: bool) -> bool {
        let reads = |kind: &ConstraintKind| kind.reads_holdings() && self.is_set(*kind);
        self.definition().reads_holdings()
            || ConstraintKind::ALL.iter().any(reads)
            || (self.cost_aware() && has_costs)
    }
}

/// The value of a constraint's one key, or the struct of its several.
pub(super) fn read<C: Constraint>(table: &Node) -> Result<C::Stated, Fault> {
    let keys = C::keys();
    let stated = match &keys[..] {
        [only] => table.get(only.name).map(C::Stated::deserialize),
        _ => Some(C::Stated::deserialize(table)),
    };
    let stated = stated
        .transpose()
        .map_err(|error| error.into_fault(table, &keys))?;
    Ok(stated.unwrap_or_default())
}
