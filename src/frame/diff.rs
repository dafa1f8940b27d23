//! Finds where two rows of pixels differ.

use std::ops::Range;

use crate::config::Format;

/// Reports runs of pixels, left to right, that together hold every difference. Each starts and
/// ends on a difference, to the byte.
pub fn changed_runs(format: Format, old: &[u8], new: &[u8], mut report: impl FnMut(Range<u32>)) {
    if old == new {
        return;
    }
    let mut report = |run: Range<usize>| report(run.start as u32..run.end as u32);
    // A few equal colour pixels are never worth a window, but one mono word is 64 pixels wide.
    match format {
        Format::Mono => changed_bytes::<1>(old, new, |run| report(run.start * 8..run.end * 8)),
        Format::Rgb565 => {
            changed_bytes::<8>(old, new, |run| report(run.start / 2..run.end.div_ceil(2)));
        }
        Format::Rgb666 | Format::Rgb888 => {
            changed_bytes::<8>(old, new, |run| report(run.start / 3..run.end.div_ceil(3)));
        }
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
