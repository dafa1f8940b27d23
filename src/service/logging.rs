//! Log lines for a terminal or the journal. `PANELD_LOG=debug` shows more.

use std::io::Write;

use log::Level;

use crate::keyword::one_line;

pub fn init() {
    let to_journal = std::env::var_os("JOURNAL_STREAM").is_some();
    let filter = env_logger::Env::new().filter_or("PANELD_LOG", "error,paneld=info");
    env_logger::Builder::from_env(filter)
        .format(move |out, record| {
            let (priority, label) = match record.level() {
                Level::Error => ("<3>", "paneld: error: "),
                Level::Warn => ("<4>", "paneld: warning: "),
                Level::Info => ("<6>", "paneld: "),
                Level::Debug | Level::Trace => ("<7>", "paneld: debug: "),
            };
            writeln!(
                out,
                "{}{}",
                if to_journal { priority } else { label },
                one_line(record.args())
            )
        })
        .init();
    // A panic can quote the text that caused it.
    let with_backtrace = std::env::var_os("RUST_BACKTRACE").is_some_and(|value| value != "0");
    if !with_backtrace {
        std::panic::set_hook(Box::new(|panic| log::error!("a bug in paneld: {panic}")));
    }
}
