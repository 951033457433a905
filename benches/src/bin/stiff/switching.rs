//! What it costs to leave the choice of method to `Auto`.

use abm_benches::{Result, Table, best_seconds, duration};
use abm_runtime::Method;

use crate::contender::Outcome;
use crate::ours::declared;
use crate::problems::{Brusselator, Hires, Oregonator, Robertson, Span, VanDerPol, relative_error};

const TOLERANCES: [f64; 2] = [1e-5, 1e-9];
/// The methods must end within this many tolerances of one another.
const AGREEMENT: f64 = 3e3;

/// The times of `Auto` and of each fixed method, at equal tolerances.
pub fn table(passes: u32) -> Result<Table> {
    let mut table = Table::new(["rtol 1e-5 / 1e-9", "Auto", "Adams", "Radau", "Auto over the better"]);
    let mut add = |title: &str, solve: &dyn Fn(Method, f64) -> Outcome| -> Result<()> {
        let [loose, tight] = TOLERANCES.map(|rtol| cells(passes, &|method| solve(method, rtol), rtol));
        let (loose, tight) =
            loose.and_then(|loose| Ok((loose, tight?))).map_err(|error| format!("{title}: {error}"))?;
        let both = loose.iter().zip(tight).map(|(loose, tight)| format!("{loose} / {tight}"));
        table.row([title.to_string()].into_iter().chain(both));
        Ok(())
    };
    macro_rules! problems {
        ($($system:ident),*) => {$(
            let span = Span::of::<$system>();
            let title = <$system as crate::problems::Equations>::TITLE;
            add(title, &|method, rtol| declared($system::default(), method, &span, rtol))?;
        )*};
    }
    problems!(Robertson, Oregonator, Hires, Brusselator);
    for mu in [1.0, 3.0, 10.0, 30.0, 100.0, 300.0, 1e3, 1e4, 1e5, 1e6] {
        // At least one period, which tends to 1.61 mu.
        let span = Span { t_end: f64::max(20.0, 2.0 * mu), y0: vec![2.0, 0.0], y_end: Vec::new() };
        add(&format!("van der Pol, μ = {mu}"), &|method, rtol| {
            declared(VanDerPol { mu }, method, &span, rtol)
        })?;
    }
    Ok(table)
}

fn cells(passes: u32, solve: &dyn Fn(Method) -> Outcome, rtol: f64) -> Result<[String; 4]> {
    let difference = relative_error(&solve(Method::Auto)?.0, &solve(Method::Radau)?.0);
    if difference > AGREEMENT * rtol {
        return Err(format!("Auto and Radau differ by {difference:.1e} at rtol {rtol:e}").into());
    }
    let adams_solves = solve(Method::Adams).is_ok();
    let [mut auto, mut adams, mut radau] = [f64::INFINITY; 3];
    for pass in 0..passes {
        auto = auto.min(best_seconds(|| solve(Method::Auto)));
        radau = radau.min(best_seconds(|| solve(Method::Radau)));
        if adams_solves && (pass < 2 || adams < 10.0 * radau) {
            adams = adams.min(best_seconds(|| solve(Method::Adams)));
        }
    }
    let ratio = format!("{:.2}", auto / adams.min(radau));
    Ok([duration(auto), if adams_solves { duration(adams) } else { "stiff".into() }, duration(radau), ratio])
}
