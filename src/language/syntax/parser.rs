//! From text to statements, by recursive descent.
//!
//! The grammar has five rules, and nearly all of this file is its messages, which a parser crate
//! would not spare us.

use super::declaration::Declared;
use super::scanner::{KEYWORDS, Parser, is_builtin, starts_name};
use super::tree::{Expression, FUNCTIONS, Node, Query, Reference, Span, Statement};
use super::{declared, typography};
use crate::spec::suggestion;
use crate::{Error, Rational, Result, parse_rational};

pub const MAX_LENGTH: usize = 20_000;
/// Bounds the depth of every walk over the tree.
const MAX_NESTING: usize = 50;
const SUPERSCRIPT: &str = "a superscript is a power here; an index goes in square brackets, as in x[k+1]";

/// Whether the text states a whole problem. One whose declarations are wrong does.
pub fn declares(text: &str) -> bool {
    declared::declared_names(&text.into()).map_or(true, |names| !names.is_empty())
}

/// Those of a text that declares nothing.
pub fn statements(text: &str) -> Result<Vec<Statement>> {
    let (statements, declared) = whole(text)?;
    declared.require_no_range()?;
    match declared.oracles.first() {
        Some(first) => Err(first.span.error(
            "a recursion that declares its own functions or operators is not taken \
                                             here; this needs one on T or A",
        )),
        None => Ok(statements),
    }
}

/// The free vectors come first, wherever they are written.
pub fn whole(text: &str) -> Result<(Vec<Statement>, Declared)> {
    Parser::new(text).and_then(read_all).map_err(|error| match error {
        Error::Input(_) => typography::slip(text).unwrap_or(error),
        error => error,
    })
}

fn read_all(mut parser: Parser) -> Result<(Vec<Statement>, Declared)> {
    let (mut frees, mut assignments, mut declared) = (Vec::new(), Vec::new(), Declared::default());
    loop {
        while parser.take(";\n").is_some() {}
        if parser.peek().is_none() {
            let all = frees.into_iter().chain(assignments).enumerate();
            return Ok((all.map(|(place, statement)| Statement { place, ..statement }).collect(), declared));
        }
        if let Some(parameter) = parser.parameter()? {
            declared.ranges.push(parameter);
        } else if parser.oracles.is_empty() || !parser.special(&mut declared, &mut frees)? {
            assignments.extend(parser.assignment()?);
        }
        if parser.peek().is_some_and(|next| !";\n".contains(next)) {
            return Err(parser.stray());
        }
    }
}

/// One expression, or several with commas between them.
pub fn expressions(text: &str) -> Result<Vec<Expression>> {
    let mut parser = Parser::of_formula(text);
    let all = parser.arguments()?;
    if parser.peek().is_some() { Err(parser.stray()) } else { Ok(all) }
}

impl Parser {
    pub(super) fn of_formula(text: &str) -> Self {
        Self { text: text.into(), at: 0, depth: 0, brackets: 0, oracles: Vec::new() }
    }

    fn new(text: &str) -> Result<Self> {
        too_large_if!(text.chars().count() > MAX_LENGTH, "a recursion has at most {MAX_LENGTH} characters");
        let plain = Self::of_formula(text);
        Ok(Self { oracles: declared::declared_names(&plain.text)?, ..plain })
    }

    pub(super) fn target(&mut self) -> Result<(Reference, Span)> {
        if !self.peek().is_some_and(starts_name) {
            return Err(self.here().error("a statement starts with a name, as in y[k+1] = T(y[k])"));
        }
        let span = self.word();
        let is_keyword = !self.oracles.is_empty() && KEYWORDS.contains(&span.as_str());
        if is_builtin(span.as_str()) || is_keyword || self.oracle(span.as_str()).is_some() {
            return Err(span.error(format!("{} has a meaning already, and cannot be assigned", span.as_str())));
        }
        Ok((self.reference(&span)?, self.since(span.start)))
    }

    /// A list gives one statement for each entry.
    pub(super) fn assignment(&mut self) -> Result<Vec<Statement>> {
        let (target, span) = self.target()?;
        match self.peek() {
            Some('=') => self.at += 1,
            Some('{' | '}' | '\\') => return Err(self.stray()),
            Some('^') => return Err(self.here().error(SUPERSCRIPT)),
            Some('+' | '-' | '*' | '/') if self.rest().chars().nth(1) == Some('=') => {
                let cause = "there is no update in place; give each value its index, as in y[k+1] = y[k] + …";
                return Err(self.here().error(cause));
            }
            Some('+' | '-') if span.as_str().ends_with("_k") => {
                return Err(span.error("an index goes in square brackets, as in y[k+1]"));
            }
            Some('(') => return Err(self.here().error("an index goes in square brackets, as in y[k+1]")),
            _ if matches!(span.as_str(), "free" | "given" | "measure") => {
                return Err(span.error(
                    "this needs a recursion that declares its own functions or operators, as in f in smooth-convex",
                ));
            }
            _ => return Err(self.here().error("expected = here")),
        }
        if self.peek() != Some('[') {
            return Ok(vec![Statement { target, span, value: self.sum()?, place: 0, is_listed: false }]);
        } else if target.index.as_ref().is_some_and(|index| !matches!(index.node, Node::Step)) {
            return Err(span.error(format!("a list is a whole sequence, from index 0; write {} = […]", target.name)));
        }
        let entry = |(value, index): (Expression, usize)| {
            let index = Expression::new(Node::Literal(Rational::from(index).into()), value.span.clone());
            let target = Reference { index: Some(index.into()), ..target.clone() };
            Statement { target, span: span.clone(), value, place: 0, is_listed: true }
        };
        Ok(self.bracketed("]", Self::arguments)?.into_iter().zip(0..).map(entry).collect())
    }

    pub(super) fn reference(&mut self, name: &Span) -> Result<Reference> {
        let index = if self.peek() == Some('[') { Some(self.bracketed("]", Self::sum)?.into()) } else { None };
        Ok(Reference { name: name.as_str().to_owned(), index, variable: 0, plain_index: None })
    }

    /// The next symbol is the opening bracket.
    pub(super) fn bracketed<T>(&mut self, closing: &str, inside: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let opening = self.here();
        (self.at, self.brackets) = (opening.end, self.brackets + 1);
        let content = inside(self)?;
        match self.peek() {
            Some(next) if closing.contains(next) => self.at += 1,
            None | Some(';' | '=' | ')' | ']') => {
                return Err(opening.error(format!("this bracket is not closed by a {closing}")));
            }
            _ => return Err(self.stray()),
        }
        self.brackets -= 1;
        Ok(content)
    }

    pub(super) fn sum(&mut self) -> Result<Expression> {
        self.chain("+-", Node::Sum, |parser| parser.chain("*/", Node::Product, Self::signed_power))
    }

    /// `operators` has the plain operator first, and its inverse second.
    fn chain(
        &mut self,
        operators: &str,
        node: fn(Vec<(bool, Expression)>) -> Node,
        operand: fn(&mut Self) -> Result<Expression>,
    ) -> Result<Expression> {
        let mut parts = vec![(false, operand(self)?)];
        while let Some(operator) = self.take(operators) {
            // A line that ends with an operator goes on.
            while self.take("\n").is_some() {}
            parts.push((operators.ends_with(operator), operand(self)?));
        }
        let span = parts[0].1.span.to(&parts[parts.len() - 1].1.span);
        Ok(if parts.len() == 1 { parts.remove(0).1 } else { Expression::new(node(parts), span) })
    }

    fn signed_power(&mut self) -> Result<Expression> {
        let first = self.here();
        self.depth += 1;
        if self.depth > MAX_NESTING {
            return Err(first.too_large(format!("the expression nests more than {MAX_NESTING} deep")));
        }
        let expression = if let Some(sign) = self.take("+-") {
            let inner = self.signed_power()?;
            let span = first.to(&inner.span);
            Expression::new(Node::Sum(vec![(sign == '-', inner)]), span)
        } else {
            let base = self.atom()?;
            let is_pythons = self.peek().is_some() && self.rest().starts_with("**");
            self.at += 2 * usize::from(is_pythons);
            if is_pythons || self.take("^").is_some() {
                if self.peek() == Some('{') {
                    return Err(self.here().error(format!("{SUPERSCRIPT}, and an exponent in parentheses")));
                }
                let exponent = self.signed_power()?;
                let span = base.span.to(&exponent.span);
                let is_square = matches!(&exponent.node, Node::Literal(literal) if literal.exact == 2.into());
                match base.node {
                    Node::Ask(Query::Norm, vector) if is_square => {
                        Expression::new(Node::Ask(Query::Square, vector), span)
                    }
                    _ => Expression::new(Node::Power([base, exponent].into()), span),
                }
            } else {
                base
            }
        };
        self.depth -= 1;
        Ok(expression)
    }

    fn atom(&mut self) -> Result<Expression> {
        let first = self.here();
        let node = match self.peek() {
            Some('(') => self.bracketed(")", Self::sum)?.node,
            Some('0'..='9' | '.') => self.number()?,
            Some(next) if starts_name(next) => self.named()?,
            Some('{' | '\\') => return Err(self.stray()),
            Some('[') => {
                return Err(first.error("a list needs a statement of its own, as in h = [1, 2]; then read h[k]"));
            }
            _ => return Err(first.error("expected a number, a name or ( here")),
        };
        Ok(Expression::new(node, self.since(first.start)))
    }

    fn number(&mut self) -> Result<Node> {
        let start = self.at;
        let digits = |text: &str| text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len());
        self.at += digits(self.rest());
        let exponent = self.rest().strip_prefix(['e', 'E']).map(|rest| rest.strip_prefix(['+', '-']).unwrap_or(rest));
        if let Some(exponent) = exponent.filter(|exponent| exponent.starts_with(|c: char| c.is_ascii_digit())) {
            self.at = self.text.len() - exponent.len() + digits(exponent);
        }
        let span = self.since(start);
        match parse_rational(span.as_str()) {
            Ok(value) => Ok(Node::Literal(value.into())),
            Err(Error::TooLarge(cause)) => Err(span.too_large(cause)),
            Err(cause) => Err(span.error(cause)),
        }
    }

    fn named(&mut self) -> Result<Node> {
        let span = self.word();
        if !self.oracles.is_empty()
            && let Some(query) = self.query(&span)?
        {
            return Ok(query);
        }
        let name = span.as_str();
        let function = FUNCTIONS.iter().find(|(known, ..)| *known == name);
        let is_callable = function.is_some() || matches!(name, "T" | "A");
        let is_called = self.peek() == Some('(');
        Ok(match name {
            "k" => Node::Step,
            "n" => Node::Steps,
            "N" => Node::Length,
            "pi" | "π" => Node::Pi,
            _ if is_callable && !is_called => {
                return Err(span.error(format!("{name} needs parentheses, as in {name}(…)")));
            }
            _ if is_callable => {
                let mut arguments = self.bracketed(")", Self::arguments)?;
                let [least, most] = function.map_or([1, 1], |(.., counts)| *counts);
                if !(least..=most).contains(&arguments.len()) {
                    let wanted = if least == 1 { "one argument" } else { "two arguments" };
                    let cause = format!("{name} takes {wanted}, and has {}", arguments.len());
                    return Err(self.since(span.start).error(cause));
                }
                match function {
                    Some((_, function, _)) => Node::Call(*function, arguments),
                    None => Node::Operator { is_residual: name == "A", argument: arguments.remove(0).into() },
                }
            }
            _ if is_called => return Err(span.error(self.not_a_function(name))),
            _ => Node::Name(self.reference(&span)?),
        })
    }

    /// What a name before a parenthesis was probably meant to be.
    fn not_a_function(&self, name: &str) -> String {
        let assignments = self.text.split([';', '\n', '\r']).filter_map(|statement| statement.split_once('='));
        let is_assigned =
            assignments.into_iter().any(|(target, _)| target.split('[').next().map(str::trim) == Some(name));
        let has_point = self.rest().split(')').next().is_some_and(|argument| argument.contains('['));
        let guess = suggestion(name, FUNCTIONS.iter().map(|(known, ..)| *known).filter(|_| name.len() > 1));
        let instead = match name {
            "sum" | "mean" => Some("keep a running average, as in z[k+1] = z[k] + (x[k+1] - z[k])/(k+2)"),
            "proximal_step" => Some("write prox(h, step, point)"),
            "gradient" | "subgradient" => Some("write grad(f, point)"),
            _ => None,
        };
        if let Some(instead) = instead.filter(|_| !is_assigned) {
            return format!("there is no {name}; {instead}");
        } else if !self.oracles.is_empty() && !is_assigned && guess.is_empty() {
            return format!("{name} is not declared; write {name} in CLASS, and see `pep-run classes`");
        } else if has_point && !is_assigned && guess.is_empty() {
            let factor = if name.starts_with(char::is_lowercase) { ". If it is a factor, a * is missing" } else { "" };
            return format!(
                "{name} is not an operator here. Declare it with {name} in CLASS, or write T(…) for the fixed-point map, or A(…) for \
                 I − T, which is the F of a paper on monotone operators{factor}"
            );
        }
        format!("{name} is not a function;{guess} if it is a factor, a * is missing, and an index goes in [ ]")
    }

    pub(super) fn arguments(&mut self) -> Result<Vec<Expression>> {
        let mut all = vec![self.sum()?];
        while self.take(",").is_some() {
            all.push(self.sum()?);
        }
        Ok(all)
    }
}
