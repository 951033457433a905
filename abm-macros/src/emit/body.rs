//! Statements as Rust. The code is generic over `__A`: a real number, or one with derivatives.

use std::collections::BTreeSet;

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::integers::{integer, local, position};
use super::{Expansion, number};
use crate::ast::{Comparison, Operator};
use crate::graph::{Mark, Test};
use crate::index::Levels;
use crate::schedule::{Action, Place, Statement};

impl Expansion<'_> {
    /// The body of a function that has `__w`, and whichever of `__t`, `__y` and `__out` it needs.
    pub(super) fn body(&self, code: &[Statement]) -> TokenStream {
        write(self.writer(), code)
    }

    /// The same, where `__x` sees every site and chooses the side of every switch.
    pub(super) fn switched_body(&self, code: &[Statement]) -> TokenStream {
        write(Writer { switched: true, ..self.writer() }, code)
    }

    fn writer(&self) -> Writer {
        let has_derivative =
            self.model.functions.iter().map(|function| function.gradient.is_some()).collect();
        Writer { sizes: self.model.sizes.len(), has_derivative, ..Writer::default() }
    }
}

fn write(mut writer: Writer, code: &[Statement]) -> TokenStream {
    if code.is_empty() {
        return TokenStream::new();
    }
    let statements = writer.block(code);
    let registers = (0..writer.registers).map(|at| local("r", at));
    let literals = writer.literals.iter().map(|&at| {
        let (name, at) = (local("l", at), number(at));
        quote!(let #name = __A::literal(&__w.literals[#at], &__LITERALS[#at]);)
    });
    let sizes = (0..writer.sizes).map(|at| (local("n", at), number(at)));
    let sizes = sizes.map(|(name, at)| quote!(let #name = __w.data.sizes[#at];));
    let storage = match writer.sizes {
        0 => quote!(let __m = &mut *__w.tables;),
        _ => quote!(let (__m, __p) = (&mut *__w.data.arrays, &*__w.data.parameters); #(#sizes)*),
    };
    quote! {
        let mut __local = ::core::option::Option::None;
        let [#(#registers,)* ..] = __A::registers(&mut __local, &mut __w.registers);
        #storage
        #(#literals)*
        #statements
    }
}

#[derive(Default)]
struct Writer {
    switched: bool,
    /// How many sizes are set at run time.
    sizes: usize,
    /// For each function of the user's, whether it has a `derivative` line.
    has_derivative: Vec<bool>,
    registers: usize,
    literals: BTreeSet<usize>,
}

impl Writer {
    fn block(&mut self, code: &[Statement]) -> TokenStream {
        code.iter().map(|statement| self.statement(statement)).collect()
    }

    fn statement(&mut self, statement: &Statement) -> TokenStream {
        match statement {
            Statement::Operation(action, target, operands) => self.operation(action, target, operands),
            Statement::If(test, mark, then, otherwise) => {
                let (test, then, otherwise) =
                    (self.test(test, *mark), self.block(then), self.block(otherwise));
                quote!(if #test { #then } else { #otherwise })
            }
            Statement::For(range, body) => {
                let (counter, body) = (local("i", range.level), self.block(body));
                let (start, end) = (integer(&range.start), integer(&range.end));
                quote!(for #counter in #start..#end { #body })
            }
            Statement::WhenDual(body) => {
                let body = self.block(body);
                quote!(if __A::DUAL { #body })
            }
        }
    }

    fn operation(&mut self, action: &Action, target: &Place, operands: &[Place]) -> TokenStream {
        if let (Action::Eliminate(system), Place::Table(to), [Place::Table(from)]) =
            (action, target, operands)
        {
            let numbers = [&from.offset, &to.offset, &system.rows, &system.sides].map(integer);
            return quote!(__s::eliminate::<__A>(__m, [#(#numbers),*]););
        }
        let target = self.place(target, quote!(&mut));
        let operands = operands.iter().map(|it| self.place(it, quote!(&))).collect();
        self.apply(action, target, operands)
    }

    fn apply(&self, action: &Action, target: TokenStream, mut operands: Vec<TokenStream>) -> TokenStream {
        let method = match action {
            Action::Switch(mark, action) if self.switched => {
                return self.at_site(*mark, action, target, operands);
            }
            Action::Switch(_, action) => return self.apply(action, target, operands),
            Action::Set(name) => format_ident!("set_{name}"),
            Action::SetWith(name, index) => {
                operands.push(integer(index));
                format_ident!("set_{name}")
            }
            Action::Copy | Action::Eliminate(_) => format_ident!("set"),
            Action::Constant(constant) => {
                let constant = format_ident!("__constant{constant}");
                return quote!(__A::set_real(#target, &#constant()););
            }
            Action::Lookup { table, order } => {
                return quote!(__s::Reader::read(&mut __w.data.tables[#table], #order, #target #(, #operands)*););
            }
            Action::Accumulate => format_ident!("add_in"),
            Action::Chain => format_ident!("chain"),
            Action::Call(function, differenced) => {
                let is_declared = self.has_derivative[*function];
                let function = format_ident!("__call{function}");
                let places = (0..operands.len()).map(number);
                let call = quote!(&|__v| #function(#(__v[#places]),*));
                let exact = match self.switched {
                    true => quote!(__s::Sides::call(__x, #target, &[#(#operands),*], #call, #differenced);),
                    false => quote!(__A::set_real(#target, &#function(#(__A::real(#operands)),*));),
                };
                if is_declared {
                    return exact;
                }
                return quote! {
                    if __A::is_rough(#target) { __A::set_call(#target, &[#(#operands),*], #call, true); } else { #exact }
                };
            }
        };
        quote!(__A::#method(#target #(, #operands)*);)
    }

    fn at_site(
        &self,
        mark: Mark,
        action: &Action,
        target: TokenStream,
        operands: Vec<TokenStream>,
    ) -> TokenStream {
        let key = key(mark);
        let (first, last) = (&operands[0], &operands[operands.len() - 1]);
        let level = match action {
            Action::Lookup { table, order } => {
                return quote!(__s::Reader::read_at(&mut __w.data.tables[#table], __x, #key, #order, #target, #first););
            }
            Action::Set(name) if !mark.kind.is_peak() => {
                let method = format_ident!("set_{name}");
                return quote!(__s::Sides::#method(__x, #key, #target #(, #operands)*););
            }
            // A rounded corner is where the reciprocal of the result has a peak.
            Action::Set("sqrt" | "hypot") => {
                let operation = self.apply(action, target.clone(), operands);
                return quote!(#operation __s::Sides::level(__x, #key, __s::Level::Divisor(#target)););
            }
            Action::SetWith(_, exponent) => {
                let exponent = integer(exponent);
                quote!(__s::Level::WholePower(#first, #exponent))
            }
            Action::Set("powf") => quote!(__s::Level::Power(#first, #last)),
            Action::Set("div") => quote!(__s::Level::Divisor(#last)),
            _ => quote!(__s::Level::Exponent(#first)),
        };
        let operation = self.apply(action, target, operands);
        quote!(__s::Sides::level(__x, #key, #level); #operation)
    }

    fn test(&mut self, test: &Test<Place>, mark: Option<Mark>) -> TokenStream {
        if let (Test::Reals(comparison, a, b), Some(mark), true) = (test, mark, self.switched) {
            let (key, a, b) = (key(mark), self.place(a, quote!(&)), self.place(b, quote!(&)));
            return match comparison {
                Comparison::Less => quote!(__s::Sides::less(__x, #key, #a, #b)),
                Comparison::LessOrEqual => quote!(__s::Sides::at_most(__x, #key, #a, #b)),
                Comparison::Greater => quote!(__s::Sides::less(__x, #key, #b, #a)),
                _ => quote!(__s::Sides::at_most(__x, #key, #b, #a)),
            };
        }
        let symbol = |comparison: &Comparison| {
            let symbol = Operator::Compare(*comparison).symbol();
            symbol.parse::<TokenStream>().unwrap_or_default()
        };
        match test {
            Test::Reals(comparison, a, b) => {
                let (symbol, a, b) = (symbol(comparison), self.place(a, quote!(&)), self.place(b, quote!(&)));
                quote!(*__A::real(#a) #symbol *__A::real(#b))
            }
            Test::Indices(comparison, a, b) => {
                let (symbol, a, b) = (symbol(comparison), integer(a), integer(b));
                quote!(#a #symbol #b)
            }
        }
    }

    /// A reference, made with `borrow` unless the place is a reference already.
    fn place(&mut self, place: &Place, borrow: TokenStream) -> TokenStream {
        let (array, position) = match place {
            Place::Register(at) => {
                self.registers = self.registers.max(at + 1);
                let name = local("r", *at);
                return quote!(#name);
            }
            Place::Literal(at) => {
                self.literals.insert(*at);
                let name = local("l", *at);
                return quote!(#name);
            }
            Place::Time => return quote!(__t),
            Place::Invariant(at) => (quote!(__w.invariants), number(*at)),
            Place::State(slot) => (quote!(__y), position(slot)),
            Place::Parameter(slot) if self.sizes > 0 => (quote!(__p), position(slot)),
            Place::Parameter(slot) => (quote!(__w.parameters), position(slot)),
            Place::Table(slot) => (quote!(__m), position(slot)),
            Place::Result(slot) => (quote!(__out), position(slot)),
        };
        quote!(#borrow #array[#position])
    }
}

/// Names one switch by its site and its counters.
fn key(Mark { site, levels, .. }: Mark) -> TokenStream {
    let levels = (0..Levels::BITS as usize).filter(|level| levels >> level & 1 == 1);
    let (site, counters) = (number(site), levels.map(|level| local("i", level)));
    quote!(__s::Key::new(#site, &[#(#counters),*]))
}
