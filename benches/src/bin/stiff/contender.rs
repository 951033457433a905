//! The solvers in the race, and the problems that they are entered for.

use abm_benches::Result;
use abm_runtime::prelude::*;
use abm_runtime::{Method, System};

use crate::cvode::Cvode;
use crate::problems::{Brusselator, Equations, Hires, Oregonator, Robertson, Span, VanDerPol};
use crate::{ours, rust};

/// The end state and the evaluations.
pub type Outcome = Result<(Vec<f64>, usize)>;

/// Solves at a relative tolerance.
pub type Solve<'a> = Box<dyn Fn(&Span, f64) -> Outcome + 'a>;

#[derive(Clone, Copy, PartialEq)]
pub enum Contender {
    Auto,
    Radau,
    Closure,
    Diffeq,
    IvpRadau,
    IvpLsoda,
    #[cfg(feature = "diffsol")]
    Diffsol,
    Cvode,
}

impl Contender {
    pub fn title(self) -> &'static str {
        match self {
            Self::Auto => "abm",
            Self::Radau => "abm, Radau alone",
            Self::Closure => "abm, closure",
            Self::Diffeq => "Radau5, differential-equations",
            Self::IvpRadau => "Radau, ivp",
            Self::IvpLsoda => "LSODA, ivp",
            #[cfg(feature = "diffsol")]
            Self::Diffsol => "BDF, diffsol",
            Self::Cvode => "BDF, CVODE",
        }
    }

    pub fn is_ours(self) -> bool {
        matches!(self, Self::Auto | Self::Radau | Self::Closure)
    }
}

pub struct Case<'a> {
    pub name: &'static str,
    pub title: &'static str,
    pub span: Span,
    pub solvers: Vec<(Contender, Solve<'a>)>,
}

pub fn cases(cvode: Option<&Cvode>) -> Vec<Case<'_>> {
    vec![
        case::<Robertson, _>(cvode),
        case::<VanDerPol, _>(cvode),
        case::<Oregonator, _>(cvode),
        case::<Hires, _>(cvode),
        case::<Brusselator, _>(cvode),
    ]
}

fn case<S, const N: usize>(cvode: Option<&Cvode>) -> Case<'_>
where
    S: Equations + System<Scalar = f64, State = SVector<f64, N>> + Default,
{
    let declared =
        |method| -> Solve { Box::new(move |span, rtol| ours::declared(S::default(), method, span, rtol)) };
    let mut solvers: Vec<(Contender, Solve)> = vec![
        (Contender::Auto, declared(Method::Auto)),
        (Contender::Radau, declared(Method::Radau)),
        (Contender::Closure, Box::new(ours::closure::<S>)),
        (Contender::Diffeq, Box::new(rust::diffeq_radau::<S, N>)),
        (Contender::IvpRadau, Box::new(rust::ivp_radau::<S>)),
        (Contender::IvpLsoda, Box::new(rust::ivp_lsoda::<S>)),
        #[cfg(feature = "diffsol")]
        (Contender::Diffsol, Box::new(rust::diffsol_bdf::<S>)),
    ];
    if let Some(cvode) = cvode {
        solvers.push((Contender::Cvode, Box::new(|span, rtol| cvode.solve::<S, N>(span, rtol))));
    }
    Case { name: <S as Equations>::NAME, title: S::TITLE, span: Span::of::<S>(), solvers }
}
