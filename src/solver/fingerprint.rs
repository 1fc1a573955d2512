//! Hash tables keyed by fingerprints: 64 bits that are already well mixed.

use std::hash::{BuildHasherDefault, Hasher};

/// Uses a fingerprint as its own hash.
pub type Premixed = BuildHasherDefault<Fingerprint>;

#[derive(Default)]
pub struct Fingerprint(u64);

impl Hasher for Fingerprint {
    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes
            .iter()
            .fold(self.0, |hash, &byte| hash.rotate_left(8) ^ u64::from(byte));
    }

    fn write_u64(&mut self, fingerprint: u64) {
        self.0 = fingerprint;
    }

    fn finish(&self) -> u64 {
        self.0
    }
}
