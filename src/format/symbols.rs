//! Distinct names with look-up by name.

use std::hash::{BuildHasher, Hasher};

use hashbrown::HashTable;

use crate::model::Names;

/// Holds its name's hash, so that the table grows without touching the text.
#[derive(Clone, Copy)]
struct Slot {
    hash: u32,
    index: u32,
}

#[derive(Default)]
pub(super) struct Symbols {
    pub names: Names,
    slots: HashTable<Slot>,
    /// The hashes in the names' order, for [`Self::find_near`].
    hashes: Vec<u32>,
    hasher: foldhash::fast::RandomState,
    /// The last suffix that [`Self::claim`] gave each base, which keeps many claims linear.
    suffixes: foldhash::HashMap<String, usize>,
}

/// The table takes its bucket from the low bits and its tag from the high ones.
fn spread(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

impl Symbols {
    pub fn len(&self) -> usize {
        self.names.len()
    }

    #[inline]
    fn hash(&self, name: &str) -> u32 {
        let mut hasher = self.hasher.build_hasher();
        hasher.write(name.as_bytes());
        hasher.finish() as u32
    }

    #[inline]
    pub fn find(&self, name: &str) -> Option<usize> {
        self.find_hashed(name, self.hash(name))
    }

    /// As [`Self::find`], but tries the neighbours of the `recent` index first, and updates it.
    ///
    /// Files mostly name things in order, and a large table costs a cache miss for each name.
    #[inline]
    pub fn find_near(&self, name: &str, recent: &mut usize) -> Option<usize> {
        let (hash, first) = (self.hash(name), recent.saturating_sub(4));
        let window = self.hashes.get(first..).and_then(<[u32]>::first_chunk::<8>);
        let matches = window.map_or(0_u32, |window| {
            window.iter().enumerate().fold(0, |bits, (bit, &other)| bits | u32::from(other == hash) << bit)
        });
        let neighbour = first + matches.trailing_zeros() as usize;
        let is_neighbour = matches != 0 && self.names.bytes(neighbour) == name.as_bytes();
        *recent = if is_neighbour { neighbour } else { self.find_hashed(name, hash)? };
        Some(*recent)
    }

    fn find_hashed(&self, name: &str, hash: u32) -> Option<usize> {
        let same =
            |slot: &Slot| slot.hash == hash && self.names.bytes(slot.index as usize) == name.as_bytes();
        self.slots.find(spread(hash), same).map(|slot| slot.index as usize)
    }

    pub fn contains(&self, name: &str) -> bool {
        self.find(name).is_some()
    }

    /// Adds a name that is not there yet and returns its index.
    pub fn push(&mut self, name: &str) -> usize {
        let (hash, index) = (self.hash(name), self.len());
        self.slots.insert_unique(spread(hash), Slot { hash, index: index as u32 }, |slot| spread(slot.hash));
        self.hashes.push(hash);
        self.names.push_str(name);
        index
    }

    /// Adds the name unless it is there, and tells whether it was new.
    pub fn insert(&mut self, name: &str) -> bool {
        let new = !self.contains(name);
        if new {
            self.push(name);
        }
        new
    }

    /// Adds and returns the first of `base`, `base_2`, `base_3`, ... that is not there yet.
    pub fn claim(&mut self, base: &str) -> &str {
        if !self.insert(base) {
            let mut suffix = self.suffixes.get(base).map_or(2, |last| last + 1);
            while !self.insert(&format!("{base}_{suffix}")) {
                suffix += 1;
            }
            self.suffixes.insert(base.to_owned(), suffix);
        }
        self.names.get(self.len() - 1)
    }
}

impl<'a> FromIterator<&'a str> for Symbols {
    fn from_iter<I: IntoIterator<Item = &'a str>>(names: I) -> Self {
        let mut symbols = Self::default();
        for name in names {
            symbols.insert(name);
        }
        symbols
    }
}
