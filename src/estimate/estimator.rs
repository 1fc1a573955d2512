//! The step from training rows to a [`Sample`], by the keys of a method's [`Estimator`].

use std::hash::{Hash, Hasher};

use serde::{Deserialize, Serialize};

use super::centred::Centred;
use super::error::EstimateError;
use super::forecast::FieldName;
use super::{OwnEstimator, Rows, Sample, bayes_stein, factor, linear, nonlinear, plain};
use crate::key::Shape::{Number, Text};
use crate::key::{Fault, Keys, Node, POSITIVE, axis, choice_of, keys};
use crate::numeric::{Symmetric, dot};

/// An enum of the words that a key takes, each with the constant that does the work.
macro_rules! estimators {
    ($key:ident: $entry:ty { $($(#[$attribute:meta])* $word:ident = $constant:path,)+ }) => {
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
        #[serde(rename_all = "kebab-case")]
        pub enum $key { $($(#[$attribute])* $word),+ }

        impl $key {
            fn entry(self) -> $entry {
                match self { $(Self::$word => $constant),+ }
            }
        }
    };
}

estimators!(Mean: super::centred::MeanEstimator {
    #[default]
    Sample = plain::mean,
    BayesStein = bayes_stein::mean,
});

estimators!(Covariance: super::centred::CovarianceEstimator {
    #[default]
    Sample = plain::UNBIASED,
    SampleBiased = plain::BIASED,
    LedoitWolf = linear::TOWARDS_IDENTITY,
    ConstantCorrelation = linear::TOWARDS_CONSTANT_CORRELATION,
    Nonlinear = nonlinear::NONLINEAR,
    Factor = factor::FACTOR,
});

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum EstimateOn {
    #[default]
    Returns,
    LogReturns,
}

keys! {
    /// How a training window becomes moments. Methods with equal estimators share one [`Sample`].
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize)]
    pub struct Estimator {
        /// the estimator of the means; default sample
        #[serde(skip_serializing_if = "Mean::is_default")]
        pub mean: Mean => axis(choice_of::<Mean>()),
        /// a field of the dataset that gives the expected returns per period, in place of `mean`
        #[serde(skip_serializing_if = "Option::is_none")]
        pub mean_field: Option<FieldName> => axis(Text),
        /// the estimator; default sample
        pub covariance: Covariance => axis(choice_of::<Covariance>()),
        /// what the moments are of; default returns
        pub estimate_on: EstimateOn => axis(choice_of::<EstimateOn>()),
        /// the leading eigenpairs that `factor` keeps; default 3
        #[serde(skip_serializing_if = "Option::is_none")]
        pub factors: Option<usize> => axis(POSITIVE),
        /// the age, in periods, at which a training period counts half; default equal weights
        #[serde(skip_serializing_if = "Option::is_none")]
        pub half_life: Option<HalfLife> => axis(Number(0.1, 1e9)),
    }
    and no key for {
        /// In place of `mean`.
        pub own_mean: Option<&'static OwnEstimator>,
        /// In place of `covariance`.
        pub own_covariance: Option<&'static OwnEstimator>,
    }
}

/// A finite number of periods.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "f64")]
pub struct HalfLife(f64);

impl From<f64> for HalfLife {
    fn from(periods: f64) -> Self {
        Self(periods)
    }
}

impl Eq for HalfLife {}

impl Hash for HalfLife {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.to_bits().hash(state);
    }
}

impl HalfLife {
    /// `2^(−age/half_life)` for each period, oldest first, scaled to sum to 1.
    fn weights(self, periods: usize) -> Vec<f64> {
        let weights = (0..periods)
            .rev()
            .map(|age| libm::exp2(-(age as f64) / self.0));
        let sum: f64 = weights.clone().sum();
        weights.map(|weight| weight / sum).collect()
    }
}

impl EstimateOn {
    /// A simple return as the moments and the scenarios take it.
    pub fn of(self, simple: f64) -> f64 {
        match self {
            Self::Returns => simple,
            Self::LogReturns => libm::log1p(simple),
        }
    }
}

impl Mean {
    fn is_default(&self) -> bool {
        *self == Self::default()
    }
}

impl Covariance {
    pub fn name(self) -> String {
        serde_json::json!(self).as_str().unwrap_or_default().into()
    }

    fn min_periods(self) -> usize {
        self.entry().min_periods
    }
}

impl Estimator {
    /// As [`Self::from_table`], where `mean` and `covariance` may also name one of `registered`.
    pub fn among(registered: &[&'static OwnEstimator], table: &Node) -> Result<Self, Fault> {
        let chosen = |key: &str| {
            let is_it = |own: &&OwnEstimator| own.key == key && table.text(key) == Some(own.name);
            registered.iter().copied().find(is_it)
        };
        let (own_mean, own_covariance) = (chosen("mean"), chosen("covariance"));
        if own_mean.is_none() && own_covariance.is_none() {
            return Self::from_table(table);
        }
        let built_in = (table.fields().iter()).filter(|field| chosen(&field.name).is_none());
        let built_in = Node::table(built_in.map(|field| (&field.name, field.node.clone())));
        let rest = Self::from_table(&built_in)?;
        let key = if rest.estimate_on != EstimateOn::Returns {
            "estimate_on"
        } else if rest.half_life.is_some() && own_mean.and(own_covariance).is_some() {
            "half_life"
        } else {
            return Ok(Self {
                own_mean,
                own_covariance,
                ..rest
            });
        };
        let cause = format!("`{key}` has no effect on an estimator of your own");
        Err(Fault::new(
            table.at(key),
            cause,
            "apply it in your function",
        ))
    }

    /// Its keys, as the results record them.
    pub fn params(self) -> serde_json::Value {
        let mut params = serde_json::json!(self);
        for own in self.own_mean.into_iter().chain(self.own_covariance) {
            params[own.key] = own.name.into();
        }
        params
    }

    /// Reads the keys, and refuses those that would have no effect.
    pub fn from_table(table: &Node) -> Result<Self, Fault> {
        let own = Self::read(table)?;
        if own.factors.is_some() && own.covariance != Covariance::Factor {
            let cause = "`factors` has no effect without `covariance = \"factor\"`";
            return Err(Fault::new(
                table.at("factors"),
                cause,
                "add that, or remove it",
            ));
        }
        let is_plain = matches!(
            own.covariance,
            Covariance::Sample | Covariance::SampleBiased | Covariance::Factor
        );
        if own.half_life.is_some() && !(is_plain && own.mean == Mean::Sample) {
            let cause =
                "`half_life` cannot go with shrinkage, whose intensity assumes equal weights";
            let remedy = "use the `sample` mean, with the `sample` or `factor` covariance";
            return Err(Fault::new(table.at("half_life"), cause, remedy));
        }
        Ok(own)
    }

    /// The shortest training window that it accepts for so many assets, and the key that asks for it.
    pub fn min_periods(self, assets: usize) -> (usize, &'static str) {
        let of_covariance = (self.covariance.min_periods(), "covariance");
        match self.mean {
            Mean::Sample => of_covariance,
            Mean::BayesStein => of_covariance.max((bayes_stein::min_periods(assets), "mean")),
        }
    }

    /// Estimates the moments of `rows`. The sample keeps them as they are, whatever `estimate_on` says.
    pub fn sample(self, rows: Rows) -> Result<Sample, EstimateError> {
        let (assets, returns) = (&rows.assets, &rows.returns);
        let (periods, needed) = (returns.nrows(), self.covariance.min_periods());
        if periods < needed {
            return Err(EstimateError::TooShort {
                covariance: self.covariance.name(),
                needed,
                found: periods,
            });
        }
        let mut values = returns.as_slice().to_vec();
        if self.estimate_on == EstimateOn::LogReturns {
            if let Some(at) = values.iter().position(|&r| r <= -1.0) {
                let asset = assets[at / periods].clone();
                return Err(EstimateError::TotalLoss { asset });
            }
            values.iter_mut().for_each(|r| *r = libm::log1p(*r));
        }
        let mut data = Centred::new(
            values,
            periods,
            periods - self.covariance.entry().lost_periods,
        );
        let weights = self.half_life.map(|half_life| half_life.weights(periods));
        if let Some(weights) = &weights {
            data = data.weighted(weights);
        }
        if let Some(at) = (0..data.size()).find(|&i| !data.variance(i).powi(2).is_finite()) {
            return Err(EstimateError::NotFinite {
                asset: assets[at].clone(),
            });
        }
        let covariance = match self.own_covariance {
            Some(own) => Symmetric::from_entries(assets.len(), own.estimate(&rows)?),
            None => (self.covariance.entry().estimate)(&data, assets, &self)?,
        };
        let mean = match self.own_mean {
            Some(own) => own.estimate(&rows)?,
            None => self.mean.entry()(&data)?,
        };
        let mean_of = |series: &[f64]| {
            let series = Vec::from_iter(series.iter().map(|&r| self.estimate_on.of(r)));
            (weights.as_ref()).map_or(series.iter().sum::<f64>() / periods as f64, |weights| {
                dot(&series, weights)
            })
        };
        Ok(Sample {
            mean_benchmark: rows.benchmark.as_deref().map(mean_of),
            mean_risk_free: rows.risk_free.as_deref().map_or(0.0, mean_of),
            estimate_on: self.estimate_on,
            ..Sample::new(mean, covariance, rows)
        })
    }
}
