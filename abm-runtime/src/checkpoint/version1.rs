//! The records of version 1: a [`Heading`], then a [`Run`] or a [`Solution`].
//!
//! postcard writes fields and variants by position, and every later release must read these files.
//! So nothing here may change, and nothing here refers to the runtime's own types. Only the heading
//! is still written.
//!
//! A state is its components: column by column, with two for each complex entry.

use serde::{Deserialize, Serialize};

use super::number::{Number, Numbers};
use crate::scalar::Real;

/// What has to be known before any number can be read.
#[derive(Serialize, Deserialize)]
pub(super) struct Heading {
    pub content: Content,
    /// `f32`, `f64` or `rug::Float`.
    pub scalar: String,
    pub bits: u32,
    pub rows: usize,
    pub columns: usize,
    pub complex: bool,
    pub time_name: String,
    /// Empty if the entries have no names.
    pub state_names: Vec<String>,
    pub output_names: Vec<String>,
    pub layout: Vec<Stretch>,
}

#[derive(Serialize, Deserialize, Clone, Copy, PartialEq)]
pub(super) enum Content {
    Run,
    Solution,
}

/// Consecutive components that have a history, and where their positions start if they are velocities.
#[derive(Serialize, Deserialize, PartialEq)]
pub(super) struct Stretch {
    pub start: usize,
    pub len: usize,
    pub positions: Option<usize>,
}

#[derive(Deserialize)]
#[serde(bound = "T: Real")]
pub(super) struct Run<T: Real> {
    pub t0: Number<T>,
    /// The global index of the first component, in a run that is split over ranks.
    pub offset: Option<usize>,
    pub parameter_names: Vec<String>,
    /// As the run began, and as actions have left them.
    pub first_parameters: Numbers<T>,
    pub parameters: Numbers<T>,
    /// Those that the frontier has reached.
    pub stops: Numbers<T>,
    pub frontier: Frontier<T>,
    pub rule: Rule<T>,
    pub history: History<T>,
    pub due: Due,
    /// The time that the user has been shown, if it is short of the frontier, and the state there.
    pub cursor: Option<(Number<T>, Numbers<T>)>,
    /// How far observers have seen.
    pub shown: Number<T>,
    pub events: Events<T>,
    pub progress: Progress<T>,
}

/// The end of the last accepted step.
#[derive(Deserialize)]
#[serde(bound = "T: Real")]
pub(super) struct Frontier<T: Real> {
    pub t: Number<T>,
    pub y: Numbers<T>,
    /// The time at which the step began, and the state if the step can still be interpolated.
    pub previous_t: Number<T>,
    pub previous_y: Option<Numbers<T>>,
    pub step: Number<T>,
    pub order: usize,
    pub correction: f64,
    /// The size wanted for the next step, and the right-hand side's cap on it.
    pub wish: Number<T>,
    pub cap: Option<Number<T>>,
    /// Check-ups in a row that found stiffness.
    pub stiff_findings: u32,
}

#[derive(Deserialize)]
#[serde(bound = "T: Real")]
pub(super) enum Rule<T: Real> {
    Adaptive { order: usize, starting: bool, failures: u32, calm: u32, rest: u32, held: u32 },
    Paper { order: usize },
    Fixed { corrected: bool, step: Number<T>, origin: Number<T>, taken: usize },
}

#[derive(Deserialize)]
#[serde(bound = "T: Real")]
pub(super) struct History<T: Real> {
    pub form: Form<T>,
    pub rows: Vec<Numbers<T>>,
    /// How far back each row but the first reaches from the frontier. Empty in the paper's modes.
    pub gaps: Numbers<T>,
    /// What rounding has kept out of each component.
    pub carry: Numbers<T>,
}

#[derive(Deserialize)]
#[serde(bound = "T: Real")]
pub(super) enum Form<T: Real> {
    /// The rows are modified divided differences, of the components in the layout and in its order.
    Differences { newest_derivative: Numbers<T> },
    /// The rows are the derivatives at these times, newest first.
    Values {
        times: Numbers<T>,
        /// Whether the carry outlives a rejected step.
        keeps_carry: bool,
    },
}

/// What has to happen before the next step.
#[derive(Deserialize, Clone, Copy, PartialEq)]
pub(super) enum Due {
    Nothing,
    FreshHistory,
    FreshHistoryAndSigns,
}

#[derive(Deserialize)]
#[serde(bound = "T: Real")]
pub(super) struct Events<T: Real> {
    pub watches: Vec<Watch<T>>,
    /// Roots between the cursor and the frontier.
    pub pending: Vec<Crossing<T>>,
    /// An event whose function stops being finite there, and the last good time.
    pub dead_end: Option<(usize, Number<T>)>,
    /// The width from which the next step's search starts.
    pub trusted_width: Number<T>,
}

#[derive(Deserialize)]
#[serde(bound = "T: Real")]
pub(super) struct Watch<T: Real> {
    pub name: Option<String>,
    pub value: Number<T>,
    pub count: usize,
    /// -1, 0 or 1.
    pub side: i8,
    pub leaving: bool,
    pub band: Number<T>,
    pub last_root: Option<Number<T>>,
}

#[derive(Deserialize)]
#[serde(bound = "T: Real")]
pub(super) struct Crossing<T: Real> {
    pub event: usize,
    pub t: Number<T>,
    pub rising: bool,
    pub band: Number<T>,
}

/// What a run has to show so far.
#[derive(Deserialize)]
#[serde(bound = "T: Real")]
pub(super) struct Progress<T: Real> {
    pub status: Status,
    pub steps: usize,
    pub rejections: usize,
    pub evaluations: usize,
    pub orders: Vec<usize>,
    pub hits: Vec<Hit<T>>,
    pub samples: Option<Table<T>>,
}

#[derive(Deserialize, Clone, Copy)]
pub(super) enum Status {
    Running,
    Finished,
    Event,
    Halted,
}

#[derive(Deserialize)]
#[serde(bound = "T: Real")]
pub(super) struct Hit<T: Real> {
    pub event: usize,
    pub name: Option<String>,
    pub t: Number<T>,
    pub y: Numbers<T>,
    pub rising: bool,
}

#[derive(Deserialize)]
#[serde(bound = "T: Real")]
pub(super) struct Table<T: Real> {
    pub times: Numbers<T>,
    pub states: Vec<Numbers<T>>,
    /// Row after row.
    pub outputs: Numbers<T>,
}

#[derive(Deserialize)]
#[serde(bound = "T: Real")]
pub(super) struct Solution<T: Real> {
    pub nodes: Table<T>,
    /// One for each node.
    pub pieces: Vec<Piece>,
    pub knot_times: Numbers<T>,
    /// The derivatives at those times, one after another.
    pub knot_slopes: Numbers<T>,
    pub progress: Progress<T>,
}

/// The step that ends at a node. Its polynomial passes through `knot` and the `order` knots before.
#[derive(Deserialize)]
pub(super) struct Piece {
    /// Zero where no step ends.
    pub order: usize,
    pub correction: f64,
    pub knot: usize,
}
