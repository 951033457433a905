//! The options as the user gave them.

use alloc::string::String;
use alloc::vec::Vec;

use super::{OutputTimes, Schedule, Scheme};
use crate::method::adams::Mode;
use crate::method::choice::Method;
use crate::problem::Tolerance;

#[derive(Clone)]
pub(crate) struct Options<T> {
    pub method: Method,
    pub bandwidth: Option<(usize, usize)>,
    pub mode: Mode<T>,
    pub rtol: Option<Tolerance<T>>,
    pub atol: Option<Tolerance<T>>,
    pub first_step: Option<T>,
    pub min_step: Option<T>,
    pub max_step: Option<T>,
    pub max_growth: Option<f64>,
    pub max_steps: Option<usize>,
    pub order: Option<usize>,
    pub max_order: Option<usize>,
    pub scheme: Option<Scheme>,
    pub second_order: bool,
    pub stiffness_check: bool,
    pub explicit_weights: Option<bool>,
    pub stops: Vec<Schedule<T>>,
    pub names: Option<Vec<String>>,
    pub output: Option<OutputTimes<T>>,
    /// Why the run must not start, where the front door already knows.
    pub refusal: Option<&'static str>,
}

impl<T> Options<T> {
    pub fn new() -> Self {
        Self {
            method: Method::Auto,
            bandwidth: None,
            mode: Mode::Default,
            rtol: None,
            atol: None,
            first_step: None,
            min_step: None,
            max_step: None,
            max_growth: None,
            max_steps: None,
            order: None,
            max_order: None,
            scheme: None,
            second_order: true,
            stiffness_check: true,
            explicit_weights: None,
            stops: Vec::new(),
            names: None,
            output: None,
            refusal: None,
        }
    }
}
