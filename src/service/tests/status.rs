//! The real drivers' status reads against the emulated chips, over lines that float.

use crate::config::{Config, Purpose};
use crate::hw::Board;
use crate::panel::{Status, open_driver};
use crate::sim::Simulator;

/// Any other status could, on a line that was once trusted, restart the panel at every check.
#[test]
fn a_floating_line_always_reads_as_silence() {
    for model in ["'bg320240b1'", "'mi0320qt-1'", "'ili9341'", "'ili9341'\ninterface = '8080-8'"] {
        for level in ["low", "high", "noise", "echo"] {
            let text =
                format!("[panel]\nmodel = {model}\n[simulation]\nread_line_floats = {level:?}");
            let config = Config::parse(&text, Purpose::Simulation).unwrap();
            let simulator = Simulator::new(&config);
            simulator.clock().set_busy(true);
            let mut driver = open_driver(&simulator, &config).unwrap().live();
            driver.start().and_then(|()| driver.show()).unwrap();
            let statuses = [(); 2000].map(|()| driver.read_status().unwrap());
            // Noise may fool one read, but the next must not agree.
            let believed = statuses.windows(2).find(|it| it[0] == it[1] && it[0] != Status::Silent);
            assert_eq!(believed, None, "{model} with {level}");
        }
    }
}
