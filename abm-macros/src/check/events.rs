//! Events: when they fire, and what their blocks assign.

use syn::Result;

use super::equations::Coverage;
use super::{Checker, fail};
use crate::ast::{self, Expr, When, text};
use crate::model::{Event, Term};

impl Checker<'_> {
    pub fn event(&mut self, event: &ast::Event) -> Result<()> {
        let name = text(&event.name);
        if self.model.events.iter().any(|event| event.name == name) {
            return fail(event.name.span(), format!("there is already an event named `{name}`; rename one"));
        }
        let when = match &event.when {
            When::Root(function) => {
                let function = self.scalar(function, "an event's function")?;
                When::Root(self.defined(function)?)
            }
            When::At { first, period } => When::At {
                first: self.fixed_time(first, "time")?,
                period: period.as_ref().map(|period| self.period(period)).transpose()?,
            },
        };
        let (mark, mut coverage) = (self.scope.mark(), Coverage::new(&self.model.states));
        event.reset.iter().flatten().try_for_each(|line| self.equations(line, &mut coverage))?;
        self.scope.restore(mark);
        let reset = event.reset.as_ref().map(|_| coverage.equations);
        self.model.events.push(Event { name, trigger: event.trigger, when, reset });
        Ok(())
    }

    fn fixed_time(&mut self, expr: &Expr, what: &str) -> Result<Term> {
        let value = self.scalar(expr, &format!("an event's {what}"))?;
        if value.moves {
            let message = format!(
                "an event's {what} may depend on parameters alone; \
                 for one that depends on the state, watch a root, as in `event name = {} - x`",
                self.model.time
            );
            return fail(expr.span, message);
        }
        self.defined(value)
    }

    fn period(&mut self, expr: &Expr) -> Result<Term> {
        let period = self.fixed_time(expr, "period")?;
        if period.exact().is_some_and(|period| !num_traits::Signed::is_positive(period)) {
            return fail(
                expr.span,
                "a period must be positive; leave out `every` for an event that fires once",
            );
        }
        Ok(period)
    }
}
