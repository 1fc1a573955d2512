//! Parquet as pyarrow writes it. Each file's name says how it stores the same three days.

use super::{assert_close, dates, try_read};

#[test]
fn every_codec_and_type_gives_the_same_returns() {
    for name in [
        "brotli-narrow-numbers",
        "gzip-offset-midnight",
        "lz4-row-groups",
        "plain-int96",
        "zstd-new-york-late",
    ] {
        let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/parquet");
        let bytes = std::fs::read(format!("{folder}/{name}.parquet")).unwrap();
        let dataset = try_read(bytes, "allow_unusual_values = true").unwrap();
        assert_eq!(
            dates(&dataset),
            ["2001-01-02", "2001-01-03", "2001-01-04"],
            "{name}"
        );
        assert_close(
            dataset.returns.as_slice(),
            &[0.1, f64::NAN, 0.2, 0.0, 1.0, 0.0],
        );
    }
}
