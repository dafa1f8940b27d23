//! Finds where two rows of pixels differ.

use std::ops::Range;

use crate::format::Format;

/// Reports runs of pixels, left to right, that together hold every difference. Each starts and
/// ends on a difference, to the byte.
pub fn changed_runs(format: Format, old: &[u8], new: &[u8], mut report: impl FnMut(Range<u32>)) {
    if old == new {
        return;
    }
    let bits = format.encoding().bits;
    let report = |run: Range<usize>| {
        report((run.start * 8 / bits) as u32..(run.end * 8).div_ceil(bits) as u32);
    };
    // A few equal pixels are never worth a window, but a word of small ones is up to 64 wide.
    if bits < 8 {
        changed_bytes::<1>(old, new, report)
    } else {
        changed_bytes::<8>(old, new, report)
    }
}

/// Only a whole equal word ends a run.
fn changed_bytes<const WORD: usize>(old: &[u8], new: &[u8], mut report: impl FnMut(Range<usize>)) {
    let mut report_trimmed = |mut run: Range<usize>| {
        let differs = |&index: &usize| old[index] != new[index];
        if let Some(first) = run.find(differs) {
            report(first..run.rfind(differs).unwrap_or(first) + 1);
        }
    };
    let (old_words, new_words) = (old.as_chunks::<WORD>().0, new.as_chunks::<WORD>().0);
    let mut words = old_words.iter().zip(new_words).enumerate();
    while let Some((start, _)) = words.find(|(_, (old, new))| old != new) {
        match words.find(|(_, (old, new))| old == new) {
            Some((end, _)) => report_trimmed(start * WORD..end * WORD),
            None => return report_trimmed(start * WORD..old.len()),
        }
    }
    report_trimmed(old_words.len() * WORD..old.len());
}
