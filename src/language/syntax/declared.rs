//! The words that a declaration brings into the language.

use std::sync::LazyLock;

use regex::Regex;

use super::declaration::{Clause, Declaration, Declared, Role};
use super::range::{BRACKETS, EXAMPLE};
use super::scanner::{KEYWORDS, Parser, is_builtin, starts_name};
use super::tree::{Expression, Node, Query, Span, Statement};
use super::typography::key_of;
use crate::Result;
use crate::class::Kind;

/// Each declared name with its kind. They are needed before the text is read, since a use may stand above its declaration.
pub(super) fn declared_names(text: &std::sync::Arc<str>) -> Result<Vec<(String, Kind)>> {
    static START: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"#[^\n\r]*|(?:^|[;\n\r])[^\S\n\r]*([\p{Alphabetic}_]\w*)[^\S\n\r]+in\b[^\S\n\r]*([\w-]*)")
            .expect("it is valid")
    });
    let mut names: Vec<(String, Kind)> = Vec::new();
    // Compiling the pattern takes longer than a small job.
    if !text.split(|c: char| !c.is_ascii_alphanumeric()).any(|word| word == "in") {
        return Ok(names);
    }
    for (name, class) in START.captures_iter(text).filter_map(|found| found.get(1).zip(found.get(2))) {
        let [name, class] = [name, class].map(|part| Span { text: text.clone(), start: part.start(), end: part.end() });
        let word = name.as_str();
        if class.as_str().is_empty() && text[class.end..].starts_with(BRACKETS) {
            continue;
        } else if !class.as_str().starts_with(starts_name) {
            return Err(class.error(format!("expected a class or a range here; {EXAMPLE}")));
        } else if KEYWORDS.contains(&word) || (is_builtin(word) && !matches!(word, "T" | "A")) {
            return Err(name.error(format!("{word} has a meaning already, and cannot be declared")));
        } else if names.iter().any(|(known, _)| known == word) {
            return Err(name.error(format!("{word} is declared twice")));
        } else if names.iter().any(|(known, kind)| known == class.as_str() && *kind == Kind::Set) {
            return Err(name.error(format!("to put a point in a set, write given {word} in {}", class.as_str())));
        }
        names.push((word.into(), Kind::of(class.as_str()).map_err(|cause| class.error(cause))?));
    }
    Ok(names)
}

impl Parser {
    pub(super) fn oracle(&self, name: &str) -> Option<(usize, Kind)> {
        self.oracles.iter().position(|(known, _)| known == name).map(|place| (place, self.oracles[place].1))
    }

    pub(super) fn takes_word(&mut self, wanted: &str) -> bool {
        self.peek();
        let start = self.at;
        let is_there = self.word().as_str() == wanted;
        self.at = if is_there { self.at } else { start };
        is_there
    }

    /// Reads a statement that is no assignment. False, with nothing read, if the next is one.
    pub(super) fn special(&mut self, declared: &mut Declared, frees: &mut Vec<Statement>) -> Result<bool> {
        let (start, first) = (self.at, self.word());
        let is_assigned = matches!(self.peek(), Some('=' | '['));
        match (first.as_str(), self.oracle(first.as_str())) {
            (name, Some((_, kind))) if self.takes_word("in") => declared.oracles.push(self.declaration(name, kind)?),
            ("free", _) if !is_assigned => loop {
                let (target, span) = self.target()?;
                let value = Expression::new(Node::Ask(Query::Free, Vec::new()), span.clone());
                frees.push(Statement { target, span, value, place: 0, is_listed: false });
                if self.take(",").is_none() {
                    break;
                }
            },
            ("given" | "measure", _) if !is_assigned => declared.clauses.push(self.clause(first.as_str() == "given")?),
            _ => {
                self.at = start;
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn declaration(&mut self, name: &str, kind: Kind) -> Result<Declaration> {
        let start = self.here().start;
        self.at += self.rest().find(|c: char| !c.is_alphanumeric() && !"-_".contains(c)).unwrap_or(self.rest().len());
        let (class, mut parameters) = (self.since(start).as_str().to_owned(), Vec::new());
        while self.take(if parameters.is_empty() { ":" } else { "," }).is_some() {
            let key = self.peek().is_some_and(starts_name).then(|| self.word());
            let Some(key) = key.filter(|_| self.take("=").is_some()) else {
                return Err(self.here().error("expected key=value here, as in smooth-convex:L=2,mu=1/10"));
            };
            parameters
                .push((key_of(key.as_str()).to_owned(), if self.takes_word("inf") { None } else { Some(self.sum()?) }));
        }
        if self.peek().is_some_and(|next| !";\n".contains(next)) {
            return Err(self.here().error("parameters follow a colon, as in smooth-convex:L=2,mu=1/10"));
        }
        Ok(Declaration { name: name.into(), kind, class, parameters, span: self.since(start) })
    }

    fn clause(&mut self, is_given: bool) -> Result<Clause> {
        let mut sides = vec![self.sum()?];
        let (first, sign) = (sides[0].span.clone(), self.here());
        if !is_given {
            return Ok(Clause { role: Role::Measure, sides, span: first });
        } else if self.takes_word("in") {
            let (set, span) =
                self.oracle_argument(&[Kind::Set], "a point can be given to lie only in a declared set")?;
            return Ok(Clause { role: Role::Member(set), sides, span: first.to(&span) });
        }
        let relation = ["<=", "≤", ">=", "≥", "==", "="].into_iter().find(|relation| self.rest().starts_with(relation));
        self.at += relation.ok_or_else(|| sign.error("a given needs <=, >=, = or in here"))?.len();
        sides.push(self.sum()?);
        if self.peek().is_some_and(|next| "<>=≤≥".contains(next)) {
            return Err(self.here().error("a given has one comparison; write another given for this one"));
        }
        let span = first.to(&sides[1].span);
        if matches!(relation, Some(">=" | "≥")) {
            sides.reverse();
        }
        Ok(Clause { role: if matches!(relation, Some("==" | "=")) { Role::Equal } else { Role::AtMost }, sides, span })
    }

    fn oracle_argument(&mut self, kinds: &[Kind], refusal: &str) -> Result<(usize, Span)> {
        self.peek();
        let span = self.word();
        let oracle = self.oracle(span.as_str()).filter(|(_, kind)| kinds.contains(kind));
        oracle.map(|(place, _)| (place, span.clone())).ok_or_else(|| span.error(refusal))
    }

    /// What a declared name or a keyword asks for. `None` for any other name.
    pub(super) fn query(&mut self, span: &Span) -> Result<Option<Node>> {
        let name = span.as_str();
        let (usage, count) = match (name, self.oracle(name)) {
            ("star", _) if self.peek() == Some('[') => return Err(span.error("star is one point, and has no index")),
            ("star", _) => return Ok(Some(Node::Ask(Query::Star, Vec::new()))),
            ("T" | "A", None) => {
                return Err(span.error(format!(
                    "{name} is not declared; once a recursion declares one function or operator \
                     it must declare all, so write {name} in CLASS"
                )));
            }
            (_, Some((_, Kind::Set))) => {
                return Err(span.error(format!(
                    "a set has no value; write proj({name}, p), grad({name}, p) for a normal vector, or given p in {name}"
                )));
            }
            (_, Some((_, Kind::Function))) if self.peek() != Some('(') => {
                return Err(span.error(format!(
                    "{name} needs parentheses, as in {name}(point); its gradient is grad({name}, point), and a sum of \
                     functions is written term by term"
                )));
            }
            (_, Some(_)) => (format!("{name}(point)"), 1),
            ("grad", _) => ("grad(f, point)".into(), 1),
            ("proj", _) => ("proj(C, point)".into(), 1),
            ("prox", _) => ("prox(B, step, point)".into(), 2),
            ("norm", _) => ("norm(v)^2".into(), 1),
            ("dot", _) => ("dot(u, v)".into(), 2),
            _ if KEYWORDS.contains(&name) => {
                return Err(span.error(format!("expected a value here, and {name} is a keyword")));
            }
            _ => return Ok(None),
        };
        if self.peek() != Some('(') {
            return Err(span.error(format!("{name} needs parentheses, as in {usage}")));
        }
        let (query, arguments) = self.bracketed(")", |parser| {
            let query = parser.head(name)?;
            if matches!(name, "grad" | "proj" | "prox") && parser.peek() == Some('(') {
                return Err(parser.here().error(format!("{name} takes the name and the point apart, as in {usage}")));
            }
            let has_more = !matches!(name, "grad" | "proj" | "prox") || parser.take(",").is_some();
            Ok((query, if has_more { parser.arguments()? } else { Vec::new() }))
        })?;
        if arguments.len() != count {
            return Err(self.since(span.start).error(format!("{name} is written {usage}")));
        }
        Ok(Some(Node::Ask(query, arguments)))
    }

    /// Reads the oracle that a keyword's arguments start with.
    fn head(&mut self, name: &str) -> Result<Query> {
        use Kind::{Function, Operator, Set};
        Ok(match (name, self.oracle(name)) {
            (_, Some((place, Function))) => Query::Level(place),
            (_, Some((place, _))) => Query::Value(place),
            ("grad", _) => {
                let refusal = "grad takes a declared function or set; an operator's value is written B(point)";
                Query::Value(self.oracle_argument(&[Function, Set], refusal)?.0)
            }
            ("proj", _) => Query::Project(self.oracle_argument(&[Set], "proj takes a declared set")?.0),
            ("prox", _) => {
                let refusal = match self.oracles.iter().any(|(_, kind)| *kind == Kind::Map) {
                    true => {
                        "prox(B, step, point) takes a declared operator, function or set first. For a map S it could be \
                             the resolvent of S or of I − S, so declare that operator"
                    }
                    false => "prox(B, step, point) takes a declared operator, function or set first",
                };
                Query::Prox(self.oracle_argument(&[Operator, Function, Set], refusal)?.0)
            }
            ("norm", _) => Query::Norm,
            _ => Query::Dot,
        })
    }
}
