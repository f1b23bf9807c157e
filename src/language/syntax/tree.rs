//! The tree of a recursion, and errors that point into its text.

use std::sync::Arc;

use crate::exact::Residue;
use crate::{Error, Rational, to_f64};

/// A stretch of a text.
#[derive(Debug, Clone)]
pub struct Span {
    pub text: Arc<str>,
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn on_one_line(&self) -> String {
        self.as_str().split_whitespace().collect::<Vec<_>>().join(" ")
    }

    pub fn to(&self, last: &Self) -> Self {
        Self { end: last.end, ..self.clone() }
    }

    pub fn holds(&self, part: &Self) -> bool {
        self.start <= part.start && part.end <= self.end
    }

    pub fn as_str(&self) -> &str {
        &self.text[self.start..self.end]
    }

    pub fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::Input(self.pointing(cause))
    }

    pub fn too_large(&self, cause: impl std::fmt::Display) -> Error {
        Error::TooLarge(self.pointing(cause))
    }

    /// The place and the cause, then the line with carets under this stretch.
    pub fn pointing(&self, cause: impl std::fmt::Display) -> String {
        const CONTEXT: usize = 60;
        let before: Vec<char> = self.text[..self.start].rsplit('\n').next().unwrap_or_default().chars().collect();
        let rest = self.text[self.start..].lines().next().unwrap_or_default();
        let (skipped, line) = (before.len().saturating_sub(CONTEXT), self.text[..self.start].matches('\n').count() + 1);
        let shown = before[skipped..].iter().copied().chain(rest.chars().take(CONTEXT));
        let shown: String = shown.map(|c| if c.is_control() { ' ' } else { c }).collect();
        let carets = "^".repeat(self.as_str().chars().count().min(rest.chars().count()).clamp(1, CONTEXT));
        let indent = " ".repeat(before.len() - skipped);
        format!("line {line}, column {}: {cause}\n    {shown}\n    {indent}{carets}", before.len() + 1)
    }
}

#[derive(Debug, Clone)]
pub struct Expression {
    pub node: Node,
    pub span: Span,
    /// Set once the kinds of all names are known.
    pub is_point: bool,
}

#[derive(Debug, Clone)]
pub enum Node {
    Literal(Literal),
    Step,
    Steps,
    Length,
    Pi,
    Name(Reference),
    /// Each term with whether it is subtracted.
    Sum(Vec<(bool, Expression)>),
    /// Each factor with whether it divides.
    Product(Vec<(bool, Expression)>),
    Power(Box<[Expression; 2]>),
    Call(Function, Vec<Expression>),
    /// T, or A if `is_residual`.
    Operator {
        is_residual: bool,
        argument: Box<Expression>,
    },
    /// Only a text that declares a name has these.
    Ask(Query, Vec<Expression>),
    /// The k-th of these. It has no syntax: parameters and unknowns are bound to it.
    List(Vec<Expression>),
}

/// An oracle goes by its place among the declarations.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Query {
    Star,
    /// The right side that `free` stands for.
    Free,
    /// An operator's value, or `grad`.
    Value(usize),
    /// A function's value.
    Level(usize),
    Prox(usize),
    Project(usize),
    /// A norm that is not squared, which is refused.
    Norm,
    Square,
    Dot,
}

impl Query {
    pub fn oracle(self) -> Option<usize> {
        match self {
            Self::Value(oracle) | Self::Level(oracle) | Self::Prox(oracle) | Self::Project(oracle) => Some(oracle),
            _ => None,
        }
    }
}

/// A number in each of the arithmetics.
#[derive(Debug, Clone)]
pub struct Literal {
    pub exact: Rational,
    pub float: f64,
    pub residue: Residue,
}

impl From<Rational> for Literal {
    fn from(exact: Rational) -> Self {
        Self { float: to_f64(&exact), residue: Residue::of(&exact), exact }
    }
}

#[derive(Debug, Clone)]
pub struct Reference {
    pub name: String,
    pub index: Option<Box<Expression>>,
    /// Its place among the program's variables, once they are known.
    pub variable: usize,
    /// The a and b of an index that is plainly a·k + b, which most are.
    pub plain_index: Option<[i64; 2]>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Function {
    Sqrt,
    Cos,
    Sin,
    Exp,
    Log,
    Min,
    Max,
    Abs,
    Floor,
    Mod,
    GeometricSum,
}

/// Each function's name, and its least and greatest number of arguments.
pub const FUNCTIONS: [(&str, Function, [usize; 2]); 11] = [
    ("sqrt", Function::Sqrt, [1, 1]),
    ("cos", Function::Cos, [1, 1]),
    ("sin", Function::Sin, [1, 1]),
    ("exp", Function::Exp, [1, 1]),
    ("log", Function::Log, [1, 1]),
    ("min", Function::Min, [2, usize::MAX]),
    ("max", Function::Max, [2, usize::MAX]),
    ("abs", Function::Abs, [1, 1]),
    ("floor", Function::Floor, [1, 1]),
    ("mod", Function::Mod, [2, 2]),
    ("geomsum", Function::GeometricSum, [2, 2]),
];

#[derive(Debug, Clone)]
pub struct Statement {
    pub target: Reference,
    /// The span of the target.
    pub span: Span,
    pub value: Expression,
    /// Its place in the text, from 0.
    pub place: usize,
    /// Whether it is one entry of a list, as in h = [1, 2].
    pub is_listed: bool,
}

impl Statement {
    /// Every expression in its index and its value.
    pub fn parts(&self) -> impl Iterator<Item = &Expression> {
        self.target.index.iter().flat_map(|index| index.all()).chain(self.value.all())
    }

    /// What it reads.
    pub fn references(&self) -> impl Iterator<Item = &Reference> {
        self.parts().filter_map(Expression::reference)
    }

    /// How often it calls the operator.
    pub fn calls(&self) -> usize {
        let is_call = |part: &&Expression| match part.node {
            Node::Ask(query, _) => query.oracle().is_some(),
            ref node => matches!(node, Node::Operator { .. }),
        };
        self.parts().filter(is_call).count()
    }

    pub fn runs_each_step(&self) -> bool {
        self.target.index.as_ref().is_some_and(|index| index.mentions_step())
    }
}

impl Expression {
    pub fn new(node: Node, span: Span) -> Self {
        Self { node, span, is_point: false }
    }

    pub fn parts(&self) -> Vec<&Self> {
        match &self.node {
            Node::Sum(parts) | Node::Product(parts) => parts.iter().map(|(_, part)| part).collect(),
            Node::Call(_, parts) | Node::Ask(_, parts) | Node::List(parts) => parts.iter().collect(),
            Node::Power(parts) => parts.iter().collect(),
            Node::Operator { argument, .. } => vec![argument],
            Node::Name(reference) => reference.index.as_deref().into_iter().collect(),
            _ => Vec::new(),
        }
    }

    pub fn parts_mut(&mut self) -> Vec<&mut Self> {
        match &mut self.node {
            Node::Sum(parts) | Node::Product(parts) => parts.iter_mut().map(|(_, part)| part).collect(),
            Node::Call(_, parts) | Node::Ask(_, parts) | Node::List(parts) => parts.iter_mut().collect(),
            Node::Power(parts) => parts.iter_mut().collect(),
            Node::Operator { argument, .. } => vec![argument],
            Node::Name(reference) => reference.index.as_deref_mut().into_iter().collect(),
            _ => Vec::new(),
        }
    }

    /// This expression and all inside it, in the order written.
    pub fn all(&self) -> Vec<&Self> {
        [self].into_iter().chain(self.parts().into_iter().flat_map(Self::all)).collect()
    }

    /// The same, without what stands in an index.
    pub fn outside_indices(&self) -> Vec<&Self> {
        let parts = if self.reference().is_some() { Vec::new() } else { self.parts() };
        [self].into_iter().chain(parts.into_iter().flat_map(Self::outside_indices)).collect()
    }

    /// Whether a function in it has a jump or a kink.
    pub fn has_branches(&self) -> bool {
        use Function::{Abs, Floor, Max, Min, Mod};
        self.all().iter().any(|part| matches!(part.node, Node::Call(Abs | Floor | Max | Min | Mod, _)))
    }

    pub fn is_literal_zero(&self) -> bool {
        matches!(&self.node, Node::Literal(literal) if literal.exact.is_zero())
    }

    pub fn asks(&self, query: Query) -> bool {
        self.all().iter().any(|part| matches!(part.node, Node::Ask(asked, _) if asked == query))
    }

    pub fn mentions(&self, name: &str) -> bool {
        self.all().into_iter().filter_map(Self::reference).any(|reference| reference.name == name)
    }

    pub fn mentions_length(&self) -> bool {
        self.all().iter().any(|part| matches!(part.node, Node::Steps | Node::Length))
    }

    /// Whether it is N, the number of points.
    pub fn counts_points(&self) -> bool {
        matches!(self.node, Node::Length)
    }

    pub fn mentions_step(&self) -> bool {
        self.all().iter().any(|part| matches!(part.node, Node::Step))
    }

    pub fn reference(&self) -> Option<&Reference> {
        if let Node::Name(reference) = &self.node { Some(reference) } else { None }
    }

    /// Makes a schedule run backwards: k becomes n − 1 − k.
    pub fn mirror(&mut self) {
        let part = |is_subtracted, node| (is_subtracted, Self::new(node, self.span.clone()));
        let mirrored =
            vec![part(false, Node::Steps), part(true, Node::Literal(Rational::ONE.into())), part(true, Node::Step)];
        match &mut self.node {
            Node::Step => self.node = Node::Sum(mirrored),
            Node::List(values) => values.reverse(),
            _ => self.parts_mut().into_iter().for_each(Self::mirror),
        }
    }
}
