//! What a controller says of itself, and how far to believe it.

use crate::hw::{DeviceError, Result};

/// Good checks in a row before silence may cost another reset, so that a loose wire cannot keep
/// the panel flashing.
const CHECKS_TO_REGAIN_TRUST: u32 = 100;
/// Voltages, gamma and scrolling cannot be read, so even a controller that is well gets them again.
const CHECKS_BETWEEN_REFRESHES: u32 = 8;
/// Restarts with no good check between them that point to a cause which lasts.
const RELAPSES: u32 = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// Showing a picture, with the settings that we gave it.
    Well,
    /// Running, but a setting differs or cannot be read.
    Running,
    /// It answers, and has been reset.
    Stopped,
    /// No answer that a controller would give: it has hung, or the line floats.
    Silent,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Remedy {
    None,
    /// Write the registers again, which is invisible.
    Refresh,
    /// Reset and start the panel, for this reason.
    Restart(&'static str),
}

#[derive(Default)]
pub struct Health {
    /// The controller has been read as running just after a start.
    is_proven: bool,
    /// Good checks still needed before silence is believed again.
    distrust: u32,
    /// It was silent even after the restart, and has not regained trust.
    fell_silent: bool,
    /// The last read got no answer.
    is_silent: bool,
    restarts_in_a_row: u32,
    checks: u32,
}

impl Health {
    /// Tries the read-back on a panel that has just been started. Returns whether it works.
    pub fn try_out(&mut self, read: impl FnMut() -> Result<Status>) -> Result<bool> {
        let status = agreed(read)?;
        self.is_silent = matches!(status, Some(Status::Silent) | None);
        match status {
            Some(Status::Well | Status::Running) => {
                self.is_proven = true;
                Ok(true)
            }
            Some(Status::Stopped) if self.is_proven => Err(DeviceError::Failed(
                "the controller resets again as soon as it is started: check its supply and its \
                 reset line"
                    .into(),
            )),
            _ => {
                self.distrust = CHECKS_TO_REGAIN_TRUST;
                Ok(false)
            }
        }
    }

    /// `None` unless it has ever been read.
    pub fn answers(&self) -> Option<bool> {
        self.is_proven.then_some(!self.is_silent)
    }

    /// What is wrong for longer than one restart.
    pub fn complaint(&self) -> Option<&'static str> {
        if self.restarts_in_a_row >= RELAPSES {
            Some("it resets again soon after each start: check that the supply can feed the light")
        } else {
            self.fell_silent.then_some(
                "it has stopped answering, so the glass may be blank: check its cable and supply",
            )
        }
    }

    pub fn check(&mut self, read: impl FnMut() -> Result<Status>) -> Result<Remedy> {
        if !self.is_proven {
            return Ok(Remedy::Refresh);
        }
        let status = agreed(read)?;
        self.is_silent = status == Some(Status::Silent);
        let is_trusted = self.distrust == 0;
        self.distrust = match status {
            Some(Status::Well | Status::Running | Status::Stopped) => {
                self.distrust.saturating_sub(1)
            }
            Some(Status::Silent) | None => CHECKS_TO_REGAIN_TRUST,
        };
        self.fell_silent |= status == Some(Status::Silent) && !is_trusted;
        self.fell_silent &= self.distrust > 0;
        self.checks = (self.checks + 1) % CHECKS_BETWEEN_REFRESHES;
        let remedy = match status {
            Some(Status::Well) if self.checks != 0 => Remedy::None,
            Some(Status::Stopped) => Remedy::Restart("the controller has lost its settings"),
            Some(Status::Silent) if is_trusted => Remedy::Restart("the controller does not answer"),
            _ => Remedy::Refresh,
        };
        let is_restart = matches!(remedy, Remedy::Restart(_));
        self.restarts_in_a_row = if is_restart { self.restarts_in_a_row + 1 } else { 0 };
        Ok(remedy)
    }
}

/// The first status that two reads in a row agree on. A fault can strike between two, so there may
/// be a third.
fn agreed(mut read: impl FnMut() -> Result<Status>) -> Result<Option<Status>> {
    let (first, second) = (read()?, read()?);
    Ok((first == second || second == read()?).then_some(second))
}

#[cfg(test)]
mod tests {
    use super::Status::{Running, Silent, Stopped, Well};
    use super::*;

    fn reads(statuses: &[Status]) -> impl FnMut() -> Result<Status> {
        let mut statuses = statuses.iter().copied().cycle();
        move || Ok(statuses.next().expect("the controller must not be read"))
    }

    fn proven() -> Health {
        let mut health = Health::default();
        assert!(health.try_out(reads(&[Well])).unwrap());
        health
    }

    fn restarts(health: &mut Health, statuses: &[Status]) -> bool {
        matches!(health.check(reads(statuses)).unwrap(), Remedy::Restart(_))
    }

    #[test]
    fn a_line_that_did_not_work_at_the_start_is_not_read_again() {
        for statuses in [&[Silent][..], &[Stopped], &[Well, Silent]] {
            let mut health = Health::default();
            assert!(!health.try_out(reads(statuses)).unwrap());
            assert_eq!(health.check(reads(&[])).unwrap(), Remedy::Refresh);
        }
    }

    #[test]
    fn a_restart_takes_two_bad_reads_in_a_row() {
        assert_eq!(proven().check(reads(&[Stopped, Well, Well])).unwrap(), Remedy::None);
        assert_eq!(proven().check(reads(&[Silent, Well, Silent])).unwrap(), Remedy::Refresh);
        assert_eq!(proven().check(reads(&[Running])).unwrap(), Remedy::Refresh);
        assert!(restarts(&mut proven(), &[Well, Stopped, Stopped]));
        assert!(restarts(&mut proven(), &[Silent]));
    }

    #[test]
    fn a_wire_that_comes_and_goes_costs_one_restart() {
        let mut health = proven();
        let mut count = 0;
        for check in 0..1000 {
            let line = [if check % 7 < 3 { Silent } else { Well }];
            if restarts(&mut health, &line) {
                count += 1;
                health.try_out(reads(&[Well])).unwrap();
            }
        }
        assert_eq!(count, 1);
        assert!(health.complaint().unwrap().contains("stopped answering"));
        (0..CHECKS_TO_REGAIN_TRUST).for_each(|_| assert!(!restarts(&mut health, &[Well])));
        assert_eq!(health.complaint(), None);
        assert!(restarts(&mut health, &[Silent]));
        assert_eq!(health.complaint(), None);
    }

    #[test]
    fn a_controller_that_is_well_is_refreshed_at_every_eighth_check() {
        let mut health = proven();
        let refreshed = (1..=20).filter(|_| health.check(reads(&[Well])).unwrap() != Remedy::None);
        assert_eq!(refreshed.collect::<Vec<_>>(), [8, 16]);
    }

    #[test]
    fn a_reset_after_every_start_is_a_complaint_until_a_check_goes_well() {
        let mut health = proven();
        let complains = [Stopped, Stopped, Stopped, Stopped, Well, Stopped].map(|status| {
            health.check(reads(&[status])).unwrap();
            health.complaint().is_some()
        });
        assert_eq!(complains, [false, false, true, true, false, false]);
    }

    #[test]
    fn a_controller_whose_supply_returns_is_started() {
        let mut health = proven();
        assert!(restarts(&mut health, &[Silent]));
        assert!(!health.try_out(reads(&[Silent])).unwrap());
        assert!(!restarts(&mut health, &[Silent]));
        assert!(restarts(&mut health, &[Stopped]));
    }

    #[test]
    fn a_controller_that_will_not_stay_on_is_a_lasting_fault() {
        let error = proven().try_out(reads(&[Stopped])).unwrap_err();
        assert!(error.to_string().contains("check its supply"), "{error}");
    }
}
