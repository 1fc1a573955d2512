//! Parquet's usual column of numbers: a dictionary, and pages of positions in it.
//!
//! polars decodes these too, but it is built unoptimised, and its unpacking of bits was the largest
//! cost of reading a long table. Anything unusual or damaged is left to it.

use polars::prelude::ArrayRef;
use polars_arrow::array::PrimitiveArray;
use polars_arrow::types::NativeType;
use polars_parquet::parquet::encoding::Encoding;
use polars_parquet::parquet::page::split_buffer;
use polars_parquet::read::{BasicDecompressor, PageReader};

/// One row group's part of a flat column, whose numbers take `N` bytes each.
pub fn numbers<T: NativeType, const N: usize>(
    pages: PageReader,
    rows: usize,
    from_bytes: fn([u8; N]) -> T,
) -> Option<ArrayRef> {
    let plain = |bytes: &[u8]| Vec::from_iter(bytes.as_chunks().0.iter().map(|&b| from_bytes(b)));
    let mut pages = BasicDecompressor::new(pages, Vec::new());
    let dictionary = plain(&pages.read_dict_page().ok()??.buffer);
    let (mut values, mut are_valid) = (Vec::new(), Vec::new());
    while let Some(page) = pages.next() {
        let page = page.ok()?.decompress(&mut pages).ok()?;
        let parts = split_buffer(&page).ok()?;
        let levels = match (parts.def, page.definition_level_encoding()) {
            ([], _) => vec![1; page.num_values()],
            (levels, Encoding::Rle) => unpack(levels, 1, page.num_values())?,
            _ => return None,
        };
        let count = levels.iter().filter(|&&level| level == 1).count();
        let known = match page.encoding() {
            // A writer goes on without the dictionary once that has grown too large.
            Encoding::Plain => plain(parts.values.get(..count * N)?),
            Encoding::PlainDictionary | Encoding::RleDictionary => {
                let (&width, packed) = parts.values.split_first()?;
                let positions = unpack(packed, width.into(), count)?;
                let known = positions
                    .iter()
                    .map(|&at| dictionary.get(at as usize).copied());
                known.collect::<Option<_>>()?
            }
            _ => return None,
        };
        let mut known = known.into_iter();
        let value = |&level: &u32| {
            (level == 1)
                .then(|| known.next())
                .flatten()
                .unwrap_or_default()
        };
        values.extend(levels.iter().map(value));
        are_valid.extend(levels.iter().map(|&level| level == 1));
        if values.len() > rows {
            return None;
        }
    }
    let validity = are_valid
        .contains(&false)
        .then(|| are_valid.into_iter().collect());
    (values.len() == rows).then(|| {
        PrimitiveArray::from_vec(values)
            .with_validity(validity)
            .boxed()
    })
}

/// `count` whole numbers of `width` bits, from runs that each repeat one number or pack several.
fn unpack(mut bytes: &[u8], width: usize, count: usize) -> Option<Vec<u32>> {
    if width > 32 {
        return None;
    }
    let mut numbers = Vec::new();
    while numbers.len() < count {
        // A run opens with its length and its kind, seven bits to the byte and the lowest first.
        let size = bytes.iter().take(5).position(|byte| byte & 0x80 == 0)? + 1;
        let digits = bytes.split_off(..size)?.iter().rev();
        let opening = digits.fold(0, |sum, byte| (sum << 7) | usize::from(byte & 0x7f));
        let (length, wanted) = (opening >> 1, count - numbers.len());
        if opening & 1 == 0 {
            let repeated = bits_at(bytes.split_off(..width.div_ceil(8))?, 0, width);
            numbers.resize(numbers.len() + length.min(wanted), repeated);
        } else {
            // The length counts groups of eight, and the last group may be cut short.
            let packed = bytes.split_off(..bytes.len().min(length * width))?;
            let taken = wanted.min(8 * length);
            if taken * width > 8 * packed.len() {
                return None;
            }
            numbers.extend((0..taken).map(|at| bits_at(packed, at * width, width)));
        }
    }
    Some(numbers)
}

#[inline]
fn bits_at(bytes: &[u8], bit: usize, width: usize) -> u32 {
    let rest = &bytes[bit / 8..];
    let word = match rest.first_chunk() {
        Some(&word) => u64::from_le_bytes(word),
        None => (rest.iter().rev()).fold(0, |word, &byte| (word << 8) | u64::from(byte)),
    };
    ((word >> (bit % 8)) & ((1 << width) - 1)) as u32
}

#[cfg(test)]
mod tests {
    use super::unpack;

    #[test]
    fn runs_are_repeated_or_unpacked() {
        // Three fives, and then 0 to 7 in three bits each, which is the format's own example.
        let bytes = [
            3 << 1,
            5,
            (1 << 1) | 1,
            0b1000_1000,
            0b1100_0110,
            0b1111_1010,
        ];
        assert_eq!(
            unpack(&bytes, 3, 11).unwrap(),
            [5, 5, 5, 0, 1, 2, 3, 4, 5, 6, 7]
        );
        assert_eq!(unpack(&bytes[..4], 3, 5).unwrap(), [5, 5, 5, 0, 1]);
        assert_eq!(unpack(&bytes[..4], 3, 6), None);
        assert_eq!(unpack(&bytes, 3, 12), None);
    }
}
