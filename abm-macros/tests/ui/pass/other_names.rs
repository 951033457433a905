//! The macro finds the runtime under any name, and through another crate's re-export.

extern crate abm_runtime as ode;
// With this, the path `::abm_runtime` leads nowhere.
extern crate core as abm_runtime;

mod facade {
    pub use ode::abm_system as equations;
}

ode::abm_system! {
    struct Renamed {
        order 13;
        params { w: [2] = 1 }
        state { x: [2] }
        d2x/dt2 = -component_mul(w, abs(x));
    }
}

facade::equations! {
    struct Reexported {
        size n = 2;
        params { rain: Table }
        state { x: [n] }
        dx[i]/dt = f64::sqrt(rain(t));
    }
}

fn main() {
    use ode::Declared;

    assert_eq!(Renamed::default().rates(0.0, &[1.0, 2.0, 3.0, 4.0].into()).as_slice(), [3.0, 4.0, -1.0, -2.0]);
    let rain = ode::Table::steps(&[0.0, 1.0], &[4.0, 4.0]).unwrap();
    assert_eq!(Reexported { n: 1, rain }.rates(0.5, &vec![0.0].into())[0], 2.0);
}
