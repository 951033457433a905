//! The default mode through the public API: control, output, events, errors and accuracy.

#[macro_use]
mod harness;

mod accuracy;
mod arguments;
mod control;
mod decimals;
mod declared;
mod detest;
mod diagnosis;
mod events;
mod extremes;
mod feedback;
mod output;
mod random_events;
mod random_systems;
mod states;
mod stepper;
mod stops;
