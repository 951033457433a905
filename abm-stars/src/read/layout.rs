//! Choosing the columns and units: those that the user gives, those of the header, or a known format's.

use super::columns::{Columns, Layout};
use super::grid::Grid;
use super::header::{Header, Role};
use super::plausible::{self, Curve};
use crate::table::{Numbering, Table};
use crate::{Failure, Unit, Warning, WarningKind};

const LAL_TWO_COLUMNS: Layout = Layout::new((1, Unit::PER_M2), (0, Unit::PER_M2));
/// LALSimulation's nine columns begin as LORENE's four do.
const LORENE: Layout = Layout::new((2, Unit::G_PER_CM3), (3, Unit::DYN_PER_CM2));
const RNS: Layout = Layout::new((0, Unit::G_PER_CM3), (1, Unit::DYN_PER_CM2));
const MOST_SUGGESTIONS: usize = 3;

/// The layout, and a warning if it rests on an assumption.
type Choice = Result<(Layout, Option<Warning>), Failure>;

pub(super) fn choose(grid: &Grid, columns: Option<&Columns>) -> Choice {
    let header = Header::new(grid);
    match columns {
        Some(columns) => given(grid, &header, columns),
        None => recognised(grid, &header),
    }
}

fn given(grid: &Grid, header: &Header, &Columns { mut layout, listed }: &Columns) -> Choice {
    let (named, width) = (header.energy_and_pressure(), grid.columns.len());
    if let Some([energy, pressure]) = named.filter(|_| listed == 2 && width > 2) {
        (layout.energy.index, layout.pressure.index) = (energy, pressure);
    }
    if layout.width() > width {
        let cause =
            format!("line {}: the rows have {width} columns, too few for \"{layout}\"", grid.first_line());
        return Err(refusal(grid, header, None, cause));
    }
    if let Some(fault) = Curve::new(grid, layout).fault() {
        return Err(refusal(grid, header, Some(layout), format!("with the columns \"{layout}\", {fault}")));
    }
    let overruled =
        named.filter(|&named| named != layout.indices() && header.names(Role::Energy)).map(|[e, p]| {
            format!(
                "the header has e in column {} and p in column {}, but they are read as \"{layout}\"",
                e + 1,
                p + 1
            )
        });
    Ok((layout, overruled.map(|message| warning(header, message))))
}

fn recognised(grid: &Grid, header: &Header) -> Choice {
    let named = header.energy_and_pressure();
    let with_units = |otherwise: Option<Unit>| {
        let [e, p] = named?.map(|index| Some((index, header.fields[index].unit.or(otherwise)?)));
        Some(Layout::new(e?, p?))
    };
    let fault = |layout: &Layout| Curve::new(grid, *layout).fault();
    let likely = |layout: &Layout| Curve::new(grid, *layout).distance().is_some();
    let shape = known_format(grid, header);
    // Any two columns have LALSimulation's shape, so that guess takes the stricter test.
    let format = shape
        .filter(|layout| if *layout == LAL_TWO_COLUMNS { likely(layout) } else { fault(layout).is_none() });
    // A title may give one unit for all.
    let common = match header.units[..] {
        [unit] if header.fields.iter().all(|field| field.unit.is_none()) => {
            with_units(Some(unit)).filter(likely)
        }
        _ => None,
    };
    let Some(layout) = with_units(None).or(format).or(common) else {
        let cause = match named {
            Some(_) => format!("line {}: the header does not give known units for both e and p", header.line),
            None => format!(
                "line {}: nothing above this first row says which of its {} columns are e and p, and in what units",
                grid.first_line(),
                grid.columns.len()
            ),
        };
        return Err(refusal(grid, header, shape, cause));
    };
    if let Some(fault) = fault(&layout) {
        let cause = format!("line {}: in the units of this header, {fault}", header.line);
        return Err(refusal(grid, header, Some(layout), cause));
    }
    let assumed = (format != Some(layout) && !header.names(Role::Energy)).then(|| {
        format!(
            "the density in column {} is taken as the energy density; if it is that of rest mass alone, the \
             results are wrong",
            layout.energy.index + 1
        )
    });
    Ok((layout, assumed.map(|message| warning(header, message))))
}

fn warning(header: &Header, message: String) -> Warning {
    Warning::new(WarningKind::Reading, format!("line {}: {message}", header.line))
}

/// The format that has this shape, unless the header says otherwise.
fn known_format(grid: &Grid, header: &Header) -> Option<Layout> {
    let layout = match (grid.columns.len(), grid.stated_rows().is_some(), grid.is_indexed()) {
        (2, ..) if header.units.iter().all(|&unit| unit == Unit::PER_M2) => LAL_TWO_COLUMNS,
        (9, _, true) | (4, true, true) => LORENE,
        (4, true, false) => RNS,
        _ => return None,
    };
    header.energy_and_pressure().is_none_or(|named| named == layout.indices()).then_some(layout)
}

/// The `cause`, and the flags that would do in place of the layout that was `tried`.
fn refusal(grid: &Grid, header: &Header, tried: Option<Layout>, cause: String) -> Failure {
    let flag = |layout: &Layout| {
        // A list of just two would follow the header's names.
        let overrules = header.energy_and_pressure().is_some_and(|named| named != layout.indices());
        let filler = if overrules && layout.width() == 2 && grid.columns.len() > 2 { ",_" } else { "" };
        format!("--columns \"{layout}{filler}\"")
    };
    let flags: Vec<_> = plausible::layouts(grid, header).iter().take(MOST_SUGGESTIONS).map(flag).collect();
    let advice = match &flags[..] {
        [] => {
            // Rows in disorder are implausible in any units, and then the disorder is the cause to name.
            if let Some(Err(error)) = tried.map(|layout| Table::new(grid.rows(layout)?, Numbering::Lines)) {
                return error;
            }
            "No usual columns and units make it a neutron star's; if you know them, give them in the form of \
             --columns \"e:UNIT,p:UNIT\""
                .into()
        }
        [only] => format!("It would be plausible with\n  {only}"),
        _ => {
            format!("It would be plausible with one of these, the likeliest first:\n  {}", flags.join("\n  "))
        }
    };
    format!("{cause}. {advice}").into()
}
