//! The panel thread's loop for e-paper.

use std::time::Instant;

use super::Worker;
use crate::hw::Result;
use crate::hw::linux::since_boot;
use crate::panel::mailbox::{Order, State};
use crate::panel::paper::{Keeper, PaperDriver};
use crate::problems::Part;
use crate::sync::lock;

impl Worker {
    /// A refresh is always finished, even after an order to stop.
    pub(super) fn serve_paper(&mut self, driver: &mut PaperDriver) -> Result<Order> {
        let (config, mailbox, setup) = (self.config.clone(), self.mailbox.clone(), driver.setup());
        self.on_the_bus(|| driver.settle())?;
        self.on_the_bus(|| self.light.start(&*self.board, &config, || !mailbox.is_stopping()));
        let mut memory = lock(&mailbox.paper);
        let mut keeper = Keeper::new(&config.panel, setup, &mailbox, &mut memory);
        let order = loop {
            if !keeper.is_at_fault() {
                self.problems.clear(Part::Panel);
                self.backoff.reset();
                mailbox.report(|progress| progress.state = State::Running);
            }
            let due = keeper.plan(since_boot());
            let deadline = due.map(|due| Instant::now() + due.saturating_sub(since_boot()));
            match mailbox.wait_for_paper(keeper.seen(), deadline) {
                Some(order) => break order,
                None if due.is_some_and(|due| due <= since_boot()) => {
                    self.on_the_bus(|| keeper.refresh(driver, &*self.clock, since_boot))?;
                }
                None => {}
            }
        };
        match order {
            Order::Stop if keeper.has_last_drawing(since_boot()) => {
                self.on_the_bus(|| keeper.refresh(driver, &*self.clock, since_boot))?;
                keeper.plan(since_boot());
            }
            Order::Stop => {}
            Order::Restart => memory.forget_glass(),
        }
        memory.forget_failures();
        Ok(order)
    }
}
