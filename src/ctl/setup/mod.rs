//! Getting a panel to work: choosing it, configuring it and finding what is wrong.

pub mod boot_config;
mod boot_files;
pub mod calibrate;
mod change;
pub mod configure;
pub mod doctor;
mod enable;
pub mod panels;
mod root;
mod starter;
