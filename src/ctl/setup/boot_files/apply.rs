//! The plan that gives the boot files what a panel needs.

use std::path::Path;

use anyhow::Result;

use super::clashes;
use super::plan::Plan;
use super::read::BootFiles;
use super::statement::Statement;
use crate::ctl::setup::boot_config::{Boot, Need, Settings};
use crate::ctl::setup::change::Change;

pub fn apply(boot_files: &BootFiles, boot: &Boot) -> Result<Plan> {
    let (mut plan, mut settings) = (Plan::default(), boot.pi_settings()?);
    let (needs_uart, gpios) = (settings.remove(Need::SerialConsole), settings.gpios.clone());
    leave_out_what_is_chosen(boot_files, &mut settings);
    let (hints, mut block): (Vec<_>, Vec<_>) =
        settings.block().into_iter().partition(|line| line.starts_with('#'));
    let hints =
        hints.iter().map(|hint| format!("In config.txt: {}.", hint.trim_start_matches("# ")));
    plan.steps.extend(hints);
    if block.iter().any(|line| line == "dtparam=audio=off") {
        plan.description += "Dimming needs the PWM of the headphone socket, so that goes off.\n";
    }

    let ours: Vec<_> = block.iter().filter_map(|line| Statement::parse(line.as_bytes())).collect();
    let silenced = clashes::overlays_to_silence(boot_files, boot.config, &gpios, &ours, &mut plan);
    clashes::name_later_overrides(boot_files, &ours, &mut plan);
    let loaded: Vec<_> =
        boot_files.lines.iter().filter(|it| it.is_overlay() && !silenced.contains(it)).collect();
    block.retain(|line| match Statement::parse(line.as_bytes()) {
        // As the first of its kind, this line would keep a HAT's own overlay from loading.
        Some(Statement::Overlay { name, .. }) if name.is_empty() => !loaded.is_empty(),
        own => !loaded.iter().any(|it| !it.is_filtered && Some(&it.statement) == own.as_ref()),
    });

    let mut cmdline = boot_files.cmdline()?;
    let unedited = cmdline.as_ref().map(|(.., words)| words.bytes());
    let mut edits = Vec::new();
    if let Some((path, _, words)) = &mut cmdline {
        edits.extend(std::iter::from_fn(|| needs_uart.then(|| words.remove_serial_console())?));
        edits.extend(boot.kernel_option().and_then(|option| words.add(option)));
        if !silenced.is_empty() && words.has("fbcon=map:") {
            let path = path.display();
            plan.steps.push(format!("Remove fbcon=map from {path}, if it was for the old driver."));
        }
    } else if let Some(option) = boot.kernel_option() {
        plan.steps.push(format!("Add {option} to the kernel's command line; no file has one."));
    }

    let mut edit = |path: &Path, unedited: Vec<u8>, old: &[u8], new: Vec<u8>| {
        if old != new {
            plan.changes.push(Change { path: boot_files.copy_of(path), content: Some(unedited) });
            plan.replace(path, old, new);
        }
    };
    for (index, file) in boot_files.files.iter().enumerate() {
        let own = silenced.iter().filter(|line| line.file == index).map(|line| line.place);
        let mut lines = file.without(&own.collect::<Vec<_>>(), boot_files.tag);
        if index == 0 {
            file.add_block(&mut lines, &block, &edits, boot_files.tag);
        }
        edit(&file.path, file.unmarked(), &file.on_disk, lines.concat());
    }
    if let Some(((path, on_disk, words), unedited)) = cmdline.zip(unedited) {
        edit(&path, unedited, &on_disk, words.bytes());
    }
    Ok(plan)
}

/// The user's own clocks stay, and nobody is told to add what is there.
fn leave_out_what_is_chosen(boot_files: &BootFiles, settings: &mut Settings) {
    let has = |is_it: fn(&str) -> bool| boot_files.lines.iter().any(|line| line.names(is_it));
    for (need, is_met) in [
        (Need::Kms, has(|name| name.starts_with("vc4-kms-v3d"))),
        (Need::Touchscreen, has(super::overlays::is_for_touch)),
        (Need::SteadyClock, has(|name| name.starts_with("core_freq") || name == "gpu_freq")),
        (Need::FastI2c, has(|name| name.starts_with("i2c") && name.ends_with("baudrate"))),
    ] {
        if is_met {
            settings.remove(need);
        }
    }
}
