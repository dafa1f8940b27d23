//! The plan that takes our edits back.

use anyhow::Result;

use super::plan::Plan;
use super::read::BootFiles;
use crate::ctl::setup::change::{self, Change};

pub fn undo(boot_files: &BootFiles) -> Result<Plan> {
    // config.txt goes last, because it has the notes on the others.
    let cmdline = boot_files.cmdline()?;
    let cmdline = cmdline.iter().map(|(path, content, words)| (path, content, words.bytes()));
    let others = boot_files.files.iter().rev().map(|it| (&it.path, &it.on_disk, it.unmarked()));
    let (mut plan, mut needless) = (Plan::default(), Vec::new());
    for (path, old, new) in cmdline.chain(others) {
        let copy = boot_files.copy_of(path);
        match change::read(&copy)? {
            Some(kept) if kept == new => needless.push(Change { path: copy, content: None }),
            Some(_) => plan.steps.push(format!(
                "{} differs from its copy {}, which is kept. Compare them.",
                path.display(),
                copy.display()
            )),
            None => {}
        }
        plan.replace(path, old, new);
    }
    if !plan.changes.is_empty() && boot_files.files[0].has_another_block() {
        let step =
            "Run `setup --apply` again for each other panel, which may need these lines too.";
        plan.steps.push(step.into());
    }
    plan.changes.extend(needless);
    Ok(plan)
}
