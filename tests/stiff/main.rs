//! Radau, and the switch between it and Adams, through the public API.

mod accuracy;
mod checkpoints;
mod digits;
mod failures;
mod features;
mod jacobians;
mod layers;
mod models;
mod switched;
mod switching;
