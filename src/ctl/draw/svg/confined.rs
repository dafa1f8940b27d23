//! Renders in a process of its own. Patterns, filters and chains of references can ask for any
//! amount of memory, stack and time, and no thread survives running out of the first two.

use std::io::{self, Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, anyhow, bail};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use signal_hook::consts::{SIGABRT, SIGXCPU};

use crate::ctl::files::{self, note};

const SECONDS: u64 = 30;
const MEMORY_MIB: u64 = 512;
const STACK: usize = 64 << 20;

/// Renders at the largest size that keeps within the sides given, or else at its own. `page` is the
/// lightness of what it will lie on, if that is known.
pub fn to_png(
    file: Vec<u8>,
    width: Option<u32>,
    height: Option<u32>,
    page: Option<u8>,
) -> Result<Vec<u8>> {
    let mut renderer = Command::new(std::env::current_exe()?)
        .arg(Renderer::COMMAND)
        .args(width.map(|width| format!("--width={width}")))
        .args(height.map(|height| format!("--height={height}")))
        .args(page.map(|page| format!("--page={page}")))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .context("cannot start the SVG renderer")?;
    // If it dies before it has read everything, its status says why.
    renderer.stdin.take().map(|mut input| input.write_all(&file));
    let output = renderer.wait_with_output()?;
    let said = String::from_utf8_lossy(&output.stderr);
    let mut notes = said.lines().filter_map(|line| line.strip_prefix("panelctl: "));
    match (output.status.code(), output.status.signal()) {
        (Some(0), _) => notes.for_each(note),
        (Some(1), _) => bail!("{}", notes.next_back().unwrap_or(&said)),
        (_, Some(SIGXCPU)) => bail!("the SVG takes too long to render; the limit is {SECONDS} s"),
        (_, Some(SIGABRT)) if said.contains("stack overflow") => {
            bail!("the SVG's elements refer to each other too deeply")
        }
        (_, Some(SIGABRT)) => {
            bail!("the SVG takes too much memory to render; the limit is {MEMORY_MIB} MiB")
        }
        _ => bail!("the SVG renderer ended with {}", output.status),
    }
    Ok(output.stdout)
}

// The other end: an SVG on standard input becomes a PNG on standard output.
#[derive(clap::Args)]
pub struct Renderer {
    #[arg(long)]
    width: Option<u32>,
    #[arg(long)]
    height: Option<u32>,
    #[arg(long)]
    page: Option<u8>,
}

impl Renderer {
    pub const COMMAND: &str = "internal-svg";

    pub fn run(self) -> Result<()> {
        for (resource, most) in
            [(Resource::Cpu, SECONDS), (Resource::Data, MEMORY_MIB << 20), (Resource::Core, 0)]
        {
            let old = getrlimit(resource);
            let current = Some(old.current.map_or(most, |current| current.min(most)));
            setrlimit(resource, Rlimit { current, ..old }).context("cannot limit the renderer")?;
        }
        let mut file = Vec::new();
        io::stdin().read_to_end(&mut file)?;
        let thread = std::thread::Builder::new().stack_size(STACK);
        let work = thread.spawn(move || super::render(file, self.width, self.height, self.page))?;
        files::print(work.join().map_err(|_| anyhow!("the SVG renderer failed on this file"))??)
    }
}
