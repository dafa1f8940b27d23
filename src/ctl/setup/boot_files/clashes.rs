//! The lines of config.txt that stand in a panel's way.

use std::collections::BTreeSet;

use super::overlays::{self, Holder, Kind};
use super::plan::Plan;
use super::read::{BootFiles, Line};
use super::statement::Statement;
use crate::config::{Config, Touch};
use crate::ctl::setup::boot_config::header;
use crate::keyword::one_line;

/// Returns the lines of the screens' overlays that hold what the panel needs. `block` is our own.
pub fn overlays_to_silence<'a>(
    boot_files: &'a BootFiles,
    config: &Config,
    gpios: &BTreeSet<u32>,
    block: &[Statement],
    plan: &mut Plan,
) -> Vec<&'a Line> {
    let ports = header::i2c_ports(config).filter(|port| port.is_on_header());
    let addresses: Vec<_> = ports.map(|port| u32::from(port.address)).collect();
    let kernel_has_touch = config.touch.as_ref().and_then(Touch::kernel_device).is_some();
    let mut silenced = Vec::new();
    for group in boot_files.lines.chunk_by(|_, next| !next.is_overlay()) {
        let first = &group[0];
        let Statement::Overlay { name, parameters } = &first.statement else { continue };
        let (mut parameters, mut own) = (parameters.clone(), vec![first]);
        for line in &group[1..] {
            if let Statement::Parameters(more) = &line.statement {
                parameters.extend_from_slice(more);
                own.extend(overlays::are_a_screens(more).then_some(line));
            }
        }
        let Some(holder) = Holder::of(name, &parameters) else { continue };
        let Some(held) = holder.clash(gpios, &addresses) else { continue };
        let said = format!(
            "The overlay {} on {} holds {held}",
            one_line(name),
            boot_files.place_of(first)
        );
        if holder.kind == Kind::Screen || holder.kind == Kind::Touch && !kernel_has_touch {
            plan.description += &format!("{said}, so it is commented out.\n");
            silenced.extend(own);
        } else if !block.contains(&first.statement) {
            let step = format!("{said}, which the panel needs too. Rewire one, or do without it.");
            plan.steps.push(step);
        }
    }
    silenced
}

/// The firmware takes a parameter's last value, so a line after our block wins.
pub fn name_later_overrides(boot_files: &BootFiles, block: &[Statement], plan: &mut Plan) {
    let Some(place) = boot_files.files[0].block_place else { return };
    let later = boot_files.lines.iter().skip_while(|line| line.file != 0 || line.place < place);
    for line in later {
        for (name, value) in line.statement.board_parameters() {
            let mut ours = block.iter().flat_map(Statement::board_parameters);
            if let Some((_, needed)) = ours.find(|own| own.0 == *name && own.1 != *value) {
                let place = boot_files.place_of(line);
                plan.steps.push(format!("Remove {place}, which undoes {name}={needed}."));
            }
        }
    }
}
