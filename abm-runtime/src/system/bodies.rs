//! A declared system as the source of its generated code, of which only what a run can need is compiled.

use alloc::boxed::Box;

use super::System;
use crate::problem::{Bodies, Declaration, Part};
use crate::scalar::{Body, Dual, Enclosure, Operand, Site};

struct Source<S, const DERIVATIVES: bool>(S);

/// `DERIVATIVES` says whether the run carries sensitivities.
#[doc(hidden)]
pub fn declaration<S, const DERIVATIVES: bool>(system: &S) -> Declaration<S::Scalar>
where
    S: System + Clone + Send + Sync + 'static,
{
    let bodies = Box::new(Source::<S, DERIVATIVES>(system.clone()));
    Declaration { bodies, parameters: system.parameter_values(), extension: None }
}

/// Whether a site is on time alone, or else on the state. Peaks may be left out.
const fn has(mut sites: &[Site], on_time: bool, peaks: bool) -> bool {
    while let [site, rest @ ..] = sites {
        if site.on_time == on_time && (peaks || !site.kind.is_peak()) {
            return true;
        }
        sites = rest;
    }
    false
}

/// Compiles each part's code only under its constant condition.
macro_rules! bodies {
    ($($name:ident: $operand:ty, rates if $rates:expr, forcing if $forcing:expr;)*) => {$(
        fn $name(&self, part: Part, parameters: &[$operand], zero: &$operand) -> Option<Body<$operand>> {
            if const { $rates } {
                if part == Part::Rates {
                    return self.0.switched_rates(parameters, zero);
                }
            }
            if const { $forcing } { self.forcing(part, parameters, zero) } else { None }
        }
    )*};
}

impl<S: System, const DERIVATIVES: bool> Source<S, DERIVATIVES> {
    const HOLDS: bool = has(S::SITES, false, false);
    const STOPS: bool = has(S::SITES, true, false);

    fn forcing<A: Operand>(&self, part: Part, parameters: &[A], zero: &A) -> Option<Body<A>> {
        if part == Part::Forcing { self.0.switched_forcing(parameters, zero) } else { None }
    }
}

impl<S: System + Send + Sync, const DERIVATIVES: bool> Bodies<S::Scalar> for Source<S, DERIVATIVES> {
    bodies! {
        plain: S::Scalar, rates if Self::HOLDS || DERIVATIVES && Self::STOPS, forcing if Self::STOPS;
        dual: Dual<S::Scalar>, rates if Self::HOLDS, forcing if DERIVATIVES && Self::STOPS;
        enclosed: Enclosure, rates if has(S::SITES, false, true), forcing if has(S::SITES, true, true);
    }
}
