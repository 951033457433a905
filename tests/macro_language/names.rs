//! Declared names: in results, outputs, events and print, and beside the macro's own.

use abm_runtime::prelude::*;

use crate::assert_close;

abm_system! {
    /// A stone in free fall.
    #[derive(Clone, Copy, PartialEq)]
    pub struct Stone {
        params {
            /// Gravity.
            g = 2,
        }
        state { r: [2], v: [2] }
        dr/dt = v;
        dv/dt = [0, -g];
        output energy = dot(v, v) / 2 + g * r[1];
        output momentum = 3 * v;
        event apex = v[1], falling;
        event rise = v[1], rising;
        event impact = r[1], falling, terminal;
    }
}

#[test]
fn states_outputs_and_events_go_by_name() {
    let start = Named::<Stone> { r: [0.0, 0.0].into(), v: [1.0, 2.0].into() };
    let flight = Solver::new(Stone::default()).output_every(0.5).solve(0.0, start, 10.0).unwrap();
    let hits: Vec<_> = flight.events().iter().map(|hit| hit.name.as_deref().unwrap()).collect();
    assert_eq!(hits, ["apex", "impact"]);
    assert_close(&[flight.events()[0].t, flight.t_end()], &[1.0, 2.0], 1e-12);
    assert_close(Stone::named(flight.y_end()).v.as_slice(), &[1.0, -2.0], 1e-12);
    assert_close(&[Stone::default().outputs(0.7, &flight.at(0.7).unwrap()).energy], &[2.5], 1e-12);

    let mut csv = Vec::new();
    flight.write_csv(&mut csv).unwrap();
    let head = "t,r[0],r[1],v[0],v[1],energy,momentum[0],momentum[1]\n0.0,0.0,0.0,1.0,2.0,2.5,3.0,6.0\n";
    assert!(String::from_utf8(csv).unwrap().starts_with(head));
}

#[test]
fn equations_print_as_text_and_latex() {
    abm_system! {
        struct Pendulum {
            params { omega_0 = 1, drag = 0.1 }
            state { theta, v }
            dtheta/dt = v;
            dv/dt = -omega_0.powi(2) * theta.sin() - (drag + 1) * v / 2;
        }
    }
    let pendulum = Pendulum::default();
    assert_eq!(pendulum.to_string(), "dtheta/dt = v\ndv/dt = -omega_0^2 * sin(theta) - (drag + 1) * v / 2");
    let latex = r"\begin{aligned}
\frac{d\theta}{dt} &= v \\
\frac{dv}{dt} &= -\omega_{0}^{2} \, \sin\left(\theta\right) - \frac{\left(\mathrm{drag} + 1\right) \, v}{2}
\end{aligned}";
    assert_eq!(pendulum.latex(), latex);
}

/// The user's items hide much of the prelude, and the variables have names that code likes to use.
#[allow(dead_code, non_camel_case_types, non_upper_case_globals)]
mod clashes {
    struct Result;
    struct Option;
    struct Vec;
    struct Some;
    struct None;
    struct Ok;
    struct Default;
    struct Clone;
    struct T;
    struct usize;
    mod core {}
    mod std {}
    const h: u8 = 0;
    const y: u8 = 0;
    const t: u8 = 0;

    fn rates(x: f64) -> f64 {
        2.0 * x
    }

    abm_runtime::abm_system! {
        pub struct Clash {
            params { h = 2, f = 3, T = 5, order = 7, state = 11, r#type = 13, sin = 17 }
            state { y, dy, e, d, dx, t }
            order 13;
            let output = rates(h);
            let event = sin * sin(0 * y);
            dy/dx = h + dy;
            ddy/dx = f * e;
            de/dx = T * d;
            dd/dx = order * dx;
            ddx/dx = state * t + x;
            dt/dx = r#type + output + event;
            output params = order + 1;
        }
    }
}

#[test]
fn no_name_clashes_with_a_generated_one() {
    let (system, y) = (clashes::Clash::default(), [1.0, 2.0, 3.0, 4.0, 5.0, 6.0].into());
    assert_eq!(system.rates(0.5, &y).as_slice(), [4.0, 9.0, 20.0, 35.0, 66.5, 17.0]);
    assert_eq!(system.outputs(0.5, &y).params, 8.0);
    assert_eq!((system.T, clashes::Clash::named(&y).dx), (5.0, 5.0));
}

#[test]
fn a_derivative_may_spell_a_keyword_and_a_declared_name_stays_a_quotient() {
    abm_system! {
        struct Words {
            params { dx = 4, dH = 8 }
            state { o, yn, x }
            let H = x^2;
            let o2 = o^2;
            do/dt = do2/do;
            dyn/dt = dH/dx;
            dx/dt = sum(di in 1..3, di/dx) + H;
        }
    }
    assert_eq!(Words::default().rates(0.0, &[3.0, 0.0, 1.0].into()).as_slice(), [6.0, 2.0, 1.75]);
}

/// A trait for every type, with the names of methods that generated code might call.
#[allow(dead_code, clippy::wrong_self_convention)]
mod captured {
    trait Everything: Sized {
        fn kind(&self) {}
        fn call(self) {}
        fn as_slice(self) {}
        fn shape(self) {}
        fn len(self) {}
        fn write_str(self) {}
        fn rem_euclid(self) {}
    }
    impl<T> Everything for T {}

    fn twice(x: f64) -> f64 {
        2.0 * x
    }

    abm_runtime::abm_system! {
        pub struct Shift {
            size n = 2;
            params { w: [n] = 3 }
            state { u: [n] }
            du[i]/dt = w[i] * twice(u[(i + 1) % n]);
        }
    }
}

#[test]
fn a_trait_of_the_users_captures_no_generated_call() {
    assert_eq!(captured::Shift::default().rates(0.0, &vec![1.0, 2.0].into()).as_slice(), [12.0, 6.0]);
}

#[test]
fn latex_is_ascii_and_keeps_names_apart() {
    abm_system! {
        struct Alike {
            params { x1 = 1, x_1 = 2, theta = 3, r_0 = 4, größe = 5 }
            state { θ, r: [2] }
            dθ/dt = x1 + x_1 + theta + größe;
            dr/dt = r_0 * r[0] * [[1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11], [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11]][.., 0];
        }
    }
    let latex = Alike::default().latex();
    assert!(latex.is_ascii());
    assert!(latex.contains(r"\frac{d\theta}{dt} &= \mathtt{x1} + x_{1} + \mathtt{theta} + "));
    assert!(latex.contains(r"\mathtt{r\_0} \, r_{0}"));
    assert!(latex.contains(r"\begin{array}{*{11}{c}}") && !latex.contains("pmatrix"));
}
