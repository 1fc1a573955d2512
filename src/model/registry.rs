//! Makes the types that have a variant for each model or a field for each constraint, with the
//! loops over them. So nothing else has a list to forget a new one in.

macro_rules! registry {
    (
        models { $($file:ident::$model:ident,)+ }
        constraints { $($field:ident: $home:ident::$constraint:ident,)+ }
    ) => {
        use interface::{About, Constraint, Definition, Reading};
        use $crate::key::{Fault, Key, Keys, Node, Refusal};

        /// The value of `model` in an experiment file.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum ModelKind { $($model),+ }

        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum ConstraintKind { $($constraint),+ }

        /// A model's own parameters.
        #[derive(Clone, Debug, PartialEq, serde::Serialize)]
        #[serde(untagged)]
        pub enum Parameters { $($model(models::$file::$model)),+ }

        /// A model as an experiment states it: assets by name, and no data yet.
        #[derive(Clone, Debug, PartialEq)]
        pub struct Model {
            pub own: Parameters,
            $(pub $field: <constraint::$home::$constraint as Constraint>::Stated,)+
        }

        /// Every limit on a portfolio but its budget. Vectors have an entry for each asset.
        #[derive(Clone, Debug, PartialEq)]
        pub struct Constraints {
            $(pub $field: <constraint::$home::$constraint as Constraint>::Posed,)+
        }

        impl ModelKind {
            pub const ALL: [Self; [$(Self::$model),+].len()] = [$(Self::$model),+];

            pub fn about(self) -> &'static About {
                match self { $(Self::$model => models::$file::$model::about()),+ }
            }

            fn own_keys(self) -> Vec<Key> {
                match self { $(Self::$model => models::$file::$model::keys()),+ }
            }
        }

        impl ConstraintKind {
            pub const ALL: &[Self] = &[$(Self::$constraint),+];

            pub fn keys(self) -> Vec<Key> {
                match self { $(Self::$constraint => <constraint::$home::$constraint as Constraint>::keys()),+ }
            }

            fn is_general(self) -> bool {
                match self { $(Self::$constraint => constraint::$home::$constraint::IS_GENERAL),+ }
            }

            fn reads_holdings(self) -> bool {
                match self { $(Self::$constraint => constraint::$home::$constraint::READS_HOLDINGS),+ }
            }

            #[cfg(test)]
            pub fn example(self) -> &'static str {
                match self { $(Self::$constraint => constraint::$home::$constraint::EXAMPLE),+ }
            }
        }

        impl Model {
            /// The model with every parameter at its default.
            pub fn new(kind: ModelKind) -> Self {
                let own = match kind { $(ModelKind::$model => Parameters::$model(Default::default())),+ };
                let mut model = Self { own, $($field: Default::default()),+ };
                (kind.about().preset)(&mut model);
                model
            }

            pub fn kind(&self) -> ModelKind {
                match self.own { $(Parameters::$model(_) => ModelKind::$model),+ }
            }

            fn definition(&self) -> &dyn Definition {
                match &self.own { $(Parameters::$model(own) => own),+ }
            }

            fn definition_mut(&mut self) -> &mut dyn Definition {
                match &mut self.own { $(Parameters::$model(own) => own),+ }
            }

            fn is_set(&self, kind: ConstraintKind) -> bool {
                match kind { $(ConstraintKind::$constraint => constraint::$home::$constraint::is_set(&self.$field)),+ }
            }

            fn written(&self, kind: ConstraintKind) -> serde_json::Value {
                match kind { $(ConstraintKind::$constraint => constraint::$home::$constraint::written(&self.$field)),+ }
            }

            fn deserialise(kind: ModelKind, table: &Node) -> Result<Self, Fault> {
                let own = match kind { $(ModelKind::$model => Parameters::$model(Keys::read(table)?)),+ };
                Ok(Self { own, $($field: stated::read::<constraint::$home::$constraint>(table)?),+ })
            }

            fn validate(&mut self, reading: &mut Reading) -> Result<(), Fault> {
                let kind = self.kind();
                $(if kind.takes(ConstraintKind::$constraint) {
                    constraint::$home::$constraint::validate(self, reading)?;
                })+
                match kind { $(ModelKind::$model => models::$file::$model::validate(self, reading)),+ }
            }
        }

        impl Constraints {
            /// The limits as far as they need no moments.
            pub fn new(model: &Model, assets: &[String]) -> Self {
                Self { $($field: constraint::$home::$constraint::pose(&model.$field, assets)),+ }
            }

            fn settle(&mut self, model: &Model, sample: &$crate::estimate::Sample, trading: &Trading) -> Result<(), ProblemError> {
                $(constraint::$home::$constraint::settle(&mut self.$field, model, sample, trading)?;)+
                Ok(())
            }

            /// Refuses limits that plainly cannot add up to the budget.
            pub fn check_feasible(&self) -> Result<(), Refusal> {
                let capacity = constraint::capacity::Capacity::new(self);
                capacity.check_budget()?;
                $(constraint::$home::$constraint::check_feasible(&self.$field, &capacity)?;)+
                Ok(())
            }

            /// An object, for an external solver. JSON has no infinity, so no limit is null.
            pub fn request(&self) -> serde_json::Value {
                interface::merged([$(constraint::$home::$constraint::request(stringify!($field), &self.$field)),+])
            }
        }

        impl Problem<'_> {
            /// The rows of all the constraints. The budget is not among them.
            pub fn rows(&self) -> impl Iterator<Item = Row> + use<> {
                [$(constraint::$home::$constraint::rows(&self.constraints.$field, self)),+].into_iter().flatten()
            }

            /// Why some constraint cannot be met, if that is plain without a search.
            pub fn why_impossible(&self) -> Option<String> {
                None$(.or_else(|| constraint::$home::$constraint::why_impossible(&self.constraints.$field, self)))+
            }

            fn check_constraints(&self, weights: &[f64], tolerance: Tolerance) -> Result<(), Violation> {
                $(constraint::$home::$constraint::check(&self.constraints.$field, self, weights, tolerance)?;)+
                Ok(())
            }
        }
    };
}
pub(super) use registry;
