//! Other programs' own formats, each with the line that exports a CSV from it.

use crate::data::error::DataError;

/// What the file is, and what to run in which program.
type Advice = (&'static str, &'static str);

const MATLAB: Advice = (
    "a MATLAB file",
    "in MATLAB, with your variable for R: s = load('data.mat'); writematrix(s.R, 'data.csv'), or writetable for a table",
);
const RDS: Advice = (
    "an R object (.rds)",
    "in R: write.csv(as.data.frame(readRDS('data.rds')), 'data.csv')",
);
const RDATA: Advice = (
    "an R workspace (.RData)",
    "in R: write.csv(as.data.frame(get(load('data.RData')[1])), 'data.csv')",
);
const STATA: Advice = (
    "a Stata file",
    "in Stata: use data.dta, then export delimited using data.csv",
);
const SAS: Advice = (
    "a SAS file",
    "in SAS: proc export data='data.sas7bdat' outfile='data.csv' dbms=csv; run;",
);
const XPORT: Advice = (
    "a SAS transport file",
    "in pandas: pd.read_sas('data.xpt').to_csv('data.csv')",
);
const FEATHER: Advice = (
    "a Feather (Arrow) file",
    "in pandas: pd.read_feather('data.feather').to_csv('data.csv')",
);
const PICKLE: Advice = (
    "a Python pickle",
    "in pandas, if you trust it: pd.read_pickle('data.pkl').to_csv('data.csv')",
);
const HDF5: Advice = (
    "an HDF5 file",
    "in pandas: pd.read_hdf('data.h5').to_csv('data.csv')",
);

fn refusal((kind, line): Advice) -> DataError {
    DataError::content(
        format!("this is {kind}, which is not read"),
        format!("export a CSV {line}"),
    )
}

pub fn refuse(bytes: &[u8]) -> Result<(), DataError> {
    let opens = |opening: &[u8]| bytes.starts_with(opening);
    let advice = match bytes {
        _ if opens(b"MATLAB 5.0 MAT") || opens(b"MATLAB 7.3 MAT") => MATLAB,
        [b'X', b'\n', 0, 0, 0, 2..=4, ..] => RDS,
        [b'R', b'D', b'X' | b'A', b'2'..=b'4', b'\n', ..] => RDATA,
        // Before Stata 13: the release, the byte order, and a constant.
        [104..=115, 1 | 2, 1, ..] => STATA,
        _ if opens(b"<stata_dta>") => STATA,
        _ if bytes.get(12..16) == Some(b"\xc2\xea\x81\x60") => SAS,
        _ if opens(b"HEADER RECORD*******LIB") => XPORT,
        _ if opens(b"ARROW1\0") || opens(b"FEA1\0") => FEATHER,
        [0x80, 2..=5, ..] => PICKLE,
        _ if opens(b"\x89HDF") => HDF5,
        _ => return Ok(()),
    };
    Err(refusal(advice))
}

/// R also packs its files with bzip2 and xz, and then only the name tells.
pub fn by_extension(name: &str) -> Option<DataError> {
    match name.rsplit('.').next()?.to_lowercase().as_str() {
        "rds" => Some(refusal(RDS)),
        "rda" | "rdata" => Some(refusal(RDATA)),
        _ => None,
    }
}
