//! T2 to T7 of the PT322435B. Its figure is lost, so their meanings are inferred.

use super::Sequence;
use crate::sim::clock::{MICROSECOND, MILLISECOND};
use crate::sim::violations::Violations;

impl Sequence {
    pub(super) fn check_pt322435b(&self, violations: &mut Violations) {
        let Self { supply, reset, video, light, .. } = *self;
        reset.follows(supply, true, "T2", 10 * MICROSECOND, violations);
        video.follows(reset.or(supply), true, "T3", 50 * MILLISECOND, violations);
        light.follows(video, true, "T4", 200 * MILLISECOND, violations);

        video.follows(light, false, "T5", 200 * MILLISECOND, violations);
        reset.or(supply).follows(video, false, "T6", 50 * MILLISECOND, violations);
        supply.follows(reset, false, "T7", 10 * MICROSECOND, violations);
    }
}
