//! A table of typed columns, as Parquet holds it. Its numbers are never text.

use std::borrow::Cow;

use super::body::{Cell, Distinct};
use super::sheet::{TYPED, push_typed};
use crate::data::error::DataError;
use crate::limits;

#[derive(Debug)]
pub struct Frame {
    pub names: Vec<String>,
    pub columns: Vec<Column>,
    pub rows: usize,
}

#[derive(Debug)]
pub enum Column {
    /// NaN is a missing value. Whole numbers may be codes or dates, and are spelt with no point.
    Numbers { values: Vec<f64>, are_whole: bool },
    /// Dates and words. Each different text is spelt once, and a missing one is empty.
    Labels { texts: Vec<String>, codes: Vec<u32> },
}

impl Column {
    pub fn constant(text: &str, rows: usize) -> Self {
        Self::labels(Distinct {
            values: vec![(text.to_owned(), 0)],
            codes: vec![0; rows],
        })
    }

    /// Texts that differ only in their padding become one.
    pub fn labels(Distinct { values, mut codes }: Distinct<String>) -> Self {
        let clean = |(text, _): &(String, usize)| {
            let mut cleaned = String::new();
            push_typed(&mut cleaned, text.trim());
            cleaned
        };
        let merged = Distinct::from_iter(values.iter().map(clean));
        for code in &mut codes {
            *code = merged.codes[*code as usize];
        }
        let texts = merged.values.into_iter().map(|(text, _)| text).collect();
        Self::Labels { texts, codes }
    }

    /// The parts one below the other. They stay numbers unless some part has words.
    pub fn stacked(mut parts: Vec<Self>) -> Self {
        if parts.len() == 1 {
            return parts.swap_remove(0);
        }
        let has_words = |part: &Self| match part {
            Self::Labels { texts, .. } => texts.iter().any(|text| !text.is_empty()),
            Self::Numbers { .. } => false,
        };
        if parts.iter().any(has_words) {
            let texts = parts
                .iter()
                .flat_map(|part| (0..part.len()).map(|at| part.text(at)));
            return Self::labels(Distinct::from_iter(texts).map(Cow::into_owned));
        }
        let mut all = Vec::with_capacity(parts.iter().map(Self::len).sum());
        let mut all_whole = true;
        for part in parts {
            match part {
                Self::Labels { codes, .. } => all.resize(all.len() + codes.len(), f64::NAN),
                Self::Numbers { values, are_whole } => {
                    all.extend(values);
                    all_whole &= are_whole;
                }
            }
        }
        Self::Numbers {
            values: all,
            are_whole: all_whole,
        }
    }

    fn len(&self) -> usize {
        match self {
            Self::Numbers { values, .. } => values.len(),
            Self::Labels { codes, .. } => codes.len(),
        }
    }

    pub fn has_gaps(&self) -> bool {
        match self {
            Self::Numbers { values, .. } => values.iter().any(|x| x.is_nan()),
            Self::Labels { texts, .. } => texts.iter().any(String::is_empty),
        }
    }

    #[inline]
    pub fn cell(&self, at: usize) -> Cell<'_> {
        match self {
            Self::Numbers { values, .. } => Cell::Number(values[at]),
            Self::Labels { texts, codes } => Cell::Text(&texts[codes[at] as usize]),
        }
    }

    pub fn text(&self, at: usize) -> Cow<'_, str> {
        match self {
            Self::Numbers { values, are_whole } if *are_whole && !values[at].is_nan() => {
                (values[at] as i64).to_string().into()
            }
            _ => self.cell(at).text(),
        }
    }
}

impl Frame {
    /// A line of names and a line for each of `rows`, for the readers of text.
    pub fn spell(&self, rows: impl IntoIterator<Item = usize>) -> Result<String, DataError> {
        let mut text = String::new();
        for name in &self.names {
            push_typed(&mut text, name);
            text.push(char::from(TYPED));
        }
        text.push('\n');
        for at in rows {
            for column in &self.columns {
                text += &column.text(at);
                text.push(char::from(TYPED));
            }
            text.push('\n');
            if text.len() as u64 > 2 * limits::MAX_DATA_BYTES {
                return Err(DataError::too_large());
            }
        }
        Ok(text)
    }
}
