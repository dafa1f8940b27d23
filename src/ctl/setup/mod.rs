//! Getting a panel to work: choosing it, configuring it and finding what is wrong.

pub mod boot_config;
pub mod calibrate;
pub mod configure;
pub mod doctor;
pub mod panels;
