//! Areas that may have changed.

use crate::geometry::Rect;

/// Beyond this, rectangles are merged: comparing a few more pixels beats walking a long list.
const MOST_RECTS: usize = 32;

/// A bounded list of rectangles that covers everything added to it. They may overlap.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Damage<S> {
    rects: Vec<Rect<S>>,
}

impl<S> Default for Damage<S> {
    fn default() -> Self {
        Self { rects: Vec::new() }
    }
}

impl<S: Copy> Damage<S> {
    pub fn add(&mut self, mut rect: Rect<S>) {
        if rect.area() == 0 {
            return;
        }
        while let Some(index) = self.partner(rect) {
            rect = rect.union(self.rects.swap_remove(index));
        }
        self.rects.push(rect);
    }

    /// The entry to merge with `rect`: one that adds no area, or the best one if the list is full.
    fn partner(&self, rect: Rect<S>) -> Option<usize> {
        let waste =
            |old: &Rect<S>| rect.union(*old).area().saturating_sub(rect.area() + old.area());
        let (least, index) = self.rects.iter().map(waste).zip(0..).min()?;
        (least == 0 || self.rects.len() == MOST_RECTS).then_some(index)
    }

    pub fn clear(&mut self) {
        self.rects.clear();
    }

    pub fn rects(&self) -> &[Rect<S>] {
        &self.rects
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Screen;

    #[test]
    fn neighbours_merge_and_distant_areas_do_not() {
        let mut damage = Damage::<Screen>::default();
        damage.add(Rect::new(5, 5, 0, 9));
        assert!(damage.rects().is_empty());
        for (x, y, side) in [(0, 0, 10), (10, 0, 10), (3, 3, 2), (90, 90, 1)] {
            damage.add(Rect::new(x, y, side, side));
        }
        assert_eq!(damage.rects(), [Rect::new(0, 0, 20, 10), Rect::new(90, 90, 1, 1)]);
        damage.clear();
        assert!(damage.rects().is_empty());
    }

    #[test]
    fn a_full_list_loses_nothing() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut damage = Damage::<Screen>::default();
        let mut added = Vec::new();
        for _ in 0..300 {
            let rect = Rect::new(rng.u32(..1000), rng.u32(..1000), rng.u32(1..9), rng.u32(1..9));
            damage.add(rect);
            added.push(rect);
            assert!(damage.rects().len() <= MOST_RECTS);
            for &rect in &added {
                assert!(damage.rects().iter().any(|&kept| kept.union(rect) == kept));
            }
        }
    }
}
