//! How a glass lies on a DCS chip's memory, from its keys and from what its set-up list says.
//!
//! A list that works elsewhere knows its glass better than the profile under it does. Keys in the
//! list's own file, or in one nearer the user, win over the list.

use super::Draft;
use super::draft::{BGR, MIRROR_X, MIRROR_Y, SWAP_AXES, fits, parse_address_mode};
use crate::config::document::{Result, Section};
use crate::config::{InitStep, init};
use crate::geometry::{self, Rotation, Size};

const INVERT_OFF: u8 = 0x20;
const INVERT_ON: u8 = 0x21;
const DISPLAY_ON: u8 = 0x29;
const ADDRESS_MODE: u8 = 0x36;
const DISPLAY_FUNCTION: u8 = 0xb6;
/// SS, in the second byte of the display function.
const REVERSE_SOURCES: u8 = 0x20;

type Memory = Size<geometry::Glass>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Glass {
    /// `None` if neither the chip's description nor a key tells.
    pub memory: Option<Memory>,
    /// The scan direction bits that put the glass upright.
    pub address_mode: u8,
    /// The SS bit with which they do.
    pub reverses_sources: bool,
    /// The column and row address of the top left pixel, under `address_mode`.
    pub offset: (u32, u32),
    pub bgr: bool,
    pub invert: bool,
    pub placement: Placement,
}

/// Where the files put the glass, before the chip's description has any say. The emulator starts
/// from this.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Placement {
    pub memory: Option<Memory>,
    pub offset: (u32, u32),
    /// The address mode under which the offset was given.
    pub offset_mode: u8,
}

/// The last that a list says of each setting.
#[derive(Default)]
struct Stated {
    address_mode: Option<u8>,
    invert: Option<bool>,
    reverses_sources: bool,
    switches_on: bool,
}

impl Stated {
    fn in_list(steps: &[InitStep]) -> Self {
        let mut stated = Self::default();
        for step in steps {
            let InitStep::Send(command, parameters) = step else { continue };
            match (*command, &parameters[..]) {
                (INVERT_OFF | INVERT_ON, _) => stated.invert = Some(*command == INVERT_ON),
                (DISPLAY_ON, _) => stated.switches_on = true,
                (ADDRESS_MODE, &[mode, ..]) => stated.address_mode = Some(mode),
                (DISPLAY_FUNCTION, &[_, scan, ..]) => {
                    stated.reverses_sources = scan & REVERSE_SOURCES != 0;
                }
                _ => {}
            }
        }
        stated
    }
}

impl Glass {
    /// May turn the draft's size upright, and give it a rotation.
    pub(super) fn parse(draft: &mut Draft, steps: &[InitStep]) -> Result<Self> {
        let (keys, stated) = (draft.panel, Stated::in_list(steps));
        let is_file = init::is_from_file(keys);
        let is_open = |key| keys.is_set_before(if is_file { "init_file" } else { "init" }, key);
        let mut glass = Self {
            memory: None,
            address_mode: draft.address_mode()?,
            reverses_sources: stated.reverses_sources,
            offset: draft.given_offset()?,
            bgr: keys.flag("bgr")?,
            invert: keys.flag("invert")?,
            placement: Placement::default(),
        };

        // A few registers add to a profile. A whole set-up leaves off what it does not turn on.
        let is_whole = is_file || stated.switches_on || stated.address_mode.is_some();
        if is_open("invert") {
            glass.invert = stated.invert.unwrap_or(glass.invert && !is_whole);
        }
        if is_open("bgr") && is_whole {
            glass.bgr = stated.address_mode.is_some_and(|mode| mode & BGR != 0);
        }

        let memory = keys.optional("memory", |entry| draft.parse_size(entry))?;
        let capacity = memory.unwrap_or(draft.chip.capacity());
        let mut offset_mode = address_mode_in(&keys.starting_with("offset"))?;
        if let Some(mode) = stated.address_mode.filter(|_| is_open("address_mode")) {
            glass.take_address_mode(mode, draft);
            let has_own_offset = !is_open("offset");
            let is_sideways = mode & SWAP_AXES != 0;
            let is_as_listed = !is_sideways || glass.turn_upright(draft, capacity, has_own_offset);
            if has_own_offset {
                offset_mode = if is_as_listed { mode } else { glass.address_mode };
            }
        } else if stated.address_mode.is_some_and(|mode| mode & SWAP_AXES != 0)
            && !fits(draft.size, glass.offset, capacity)
        {
            glass.turn_upright(draft, capacity, !is_open("offset"));
        } else if is_open("address_mode") {
            let own_list = init::parse(&keys.starting_with("address_mode"))?;
            glass.reverses_sources = Stated::in_list(&own_list).reverses_sources;
        }

        draft.check_fit(glass.offset, capacity)?;
        let chip = draft.chip;
        let mut memories = chip.smaller_memories.iter().copied().chain(chip.memory);
        glass.memory = memory.or(memories.find(|&it| fits(draft.size, glass.offset, it)));
        glass.placement = Placement { memory, offset: glass.offset, offset_mode };
        glass.follow_mirrors(draft.size);
        Ok(glass)
    }

    /// The chip stays in its own scan order, so an axis swap becomes a rotation.
    fn take_address_mode(&mut self, mode: u8, draft: &mut Draft) {
        let is_sideways = mode & SWAP_AXES != 0;
        // Undoing an axis swap is a quarter turn only with one more mirror.
        let upright = (mode & !(BGR | SWAP_AXES)) ^ if is_sideways { MIRROR_X } else { 0 };
        // A profile's top stays the top, because rotation and touch count from it.
        let has_a_top = draft.panel.get("address_mode").is_some();
        let is_upside_down = has_a_top && (upright ^ self.address_mode) & MIRROR_Y != 0;
        self.address_mode = upright ^ if is_upside_down { MIRROR_X | MIRROR_Y } else { 0 };
        let quarter_turns = usize::from(is_sideways) + 2 * usize::from(is_upside_down);
        draft.rotation = Some(Rotation::ALL[quarter_turns]);
    }

    /// Beside a list that swaps the axes, a kernel overlay gives size and offset swapped too.
    /// Returns whether these were.
    fn turn_upright(&mut self, draft: &mut Draft, capacity: Memory, has_own_offset: bool) -> bool {
        let (Size { width, height, .. }, (x, y)) = (draft.size, self.offset);
        let (size, offset) =
            (Size::new(height, width), if has_own_offset { (y, x) } else { (x, y) });
        let is_swapped = (width > height || !fits(draft.size, self.offset, capacity))
            && fits(size, offset, capacity);
        if is_swapped {
            (draft.size, self.offset) = (size, offset);
            draft.size_mm = draft.size_mm.map(|(one, other)| (one.min(other), one.max(other)));
        }
        is_swapped
    }

    /// A glass smaller than the memory moves when an axis is mirrored. In a memory of unknown
    /// size it is taken to lie in the middle.
    fn follow_mirrors(&mut self, size: Size<geometry::Glass>) {
        let Some(memory) = self.memory else { return };
        let changed = self.address_mode ^ self.placement.offset_mode;
        if changed & MIRROR_X != 0 {
            self.offset.0 = memory.width - size.width - self.offset.0;
        }
        if changed & MIRROR_Y != 0 {
            self.offset.1 = memory.height - size.height - self.offset.1;
        }
    }
}

fn address_mode_in(keys: &Section) -> Result<u8> {
    Ok(keys.optional("address_mode", parse_address_mode)?.unwrap_or(0))
}
