//! The step from training rows to a [`Sample`], by a method's `mean`, `covariance` and `estimate_on`.

use chrono::NaiveDate;
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use super::centred::Centred;
use super::error::EstimateError;
use super::sample::Derived;
use super::{Sample, linear, nonlinear, plain};
use crate::key::{axis, choice_of, keys};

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
});

estimators!(Covariance: super::centred::CovarianceEstimator {
    #[default]
    Sample = plain::UNBIASED,
    SampleBiased = plain::BIASED,
    LedoitWolf = linear::TOWARDS_IDENTITY,
    ConstantCorrelation = linear::TOWARDS_CONSTANT_CORRELATION,
    Nonlinear = nonlinear::NONLINEAR,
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
        /// the estimator; default sample
        pub covariance: Covariance => axis(choice_of::<Covariance>()),
        /// what the moments are of; default returns
        pub estimate_on: EstimateOn => axis(choice_of::<EstimateOn>()),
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

    /// The shortest training window it accepts.
    pub fn min_periods(self) -> usize {
        self.entry().min_periods
    }
}

impl Estimator {
    /// Estimates the moments of `returns`: simple decimal returns, a row for each period and a
    /// column for each of `assets`. The sample keeps them as they are, whatever `estimate_on` says.
    pub fn sample(
        self,
        assets: Vec<String>,
        returns: DMatrix<f64>,
        date: Option<NaiveDate>,
    ) -> Result<Sample, EstimateError> {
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
        let data = Centred::new(
            values,
            periods,
            periods - self.covariance.entry().lost_periods,
        );
        if let Some(at) = (0..data.size()).find(|&i| !data.variance(i).powi(2).is_finite()) {
            return Err(EstimateError::NotFinite {
                asset: assets[at].clone(),
            });
        }
        let covariance = (self.covariance.entry().estimate)(&data, &assets)?;
        Ok(Sample {
            assets,
            returns,
            mean: self.mean.entry()(&data),
            covariance,
            date,
            derived: Derived::default(),
        })
    }
}
