//! A theorem for every n and its proof. Each of the three conditions is an identity that a reader can expand.

use std::collections::BTreeSet;
use std::fmt::{self, Write};

use dashu_int::IBig;
use nalgebra::DMatrix;

use super::stated::{breakable, inequalities, mark, statements, symbol};
use super::{document, escaped};
use crate::exact::{Elimination, Fraction, Polynomial};
use crate::jobs::rate::{Rate, Theorem};
use crate::statement::Instance;
use crate::statement::induction::{Combination, Induction, Quantity, Reason, Term, Window};
use crate::text::sum;
use crate::verify::rate::{RateProof, cleared_matrix};
use crate::views::rate::ROUNDED;
use crate::{Rational, Result};

/// A longer formula is not stacked as a fraction, so that it may break across lines.
const MOST_STACKED: usize = 45;

const UNBROKEN_DIGITS: usize = 16;
/// A reader is asked to try this many n at most.
const MOST_EVALUATED: usize = 40;

const QUOTE: &str = r"\begin{quote}\raggedright";
const SPACING: &str = r"\raggedright\setlength{\parskip}{4pt}\setlength{\lineskip}{4pt}\setlength{\lineskiplimit}{4pt}";

type Squares = Vec<(Fraction, Combination)>;

impl Rate {
    /// The theorem and its proof, as a LaTeX document.
    pub fn latex(&self) -> Result<String> {
        let theorem @ Theorem { proof, induction, bound } = self.required()?;
        let remainders = proof.remainders(induction)?;
        let title = format!(r"\raggedright A bound for every $n$: {}", breakable(&self.name));
        Ok(document("\\usepackage{amsmath,amsthm}\n\\newtheorem*{theorem}{Theorem}", &title, |out| {
            writeln!(out, "{SPACING}")?;
            setting(out, self, induction)?;
            let (from, formula) = (&bound.from, times(&bound.scale, &power(&proof.factor)));
            writeln!(out, "\n\\begin{{theorem}}\nAfter $n$ steps, let $M_n$ be {}.", breakable(&self.measure))?;
            writeln!(out, "For every $n \\ge {from}$,\n\\[ M_n \\le {formula}. \\]")?;
            writeln!(out, "\\end{{theorem}}\n\n\\begin{{proof}}")?;
            outline(out, theorem, self.is_least)?;
            remainders.iter().enumerate().try_for_each(|(place, rest)| condition(out, theorem, place, rest))?;
            writeln!(out, "\\end{{proof}}")
        }))
    }
}

fn setting(out: &mut dyn Write, rate: &Rate, induction: &Induction) -> fmt::Result {
    writeln!(out, "The method is as follows.\n{QUOTE}")?;
    statements(out, rate.subject.text.lines().flat_map(|line| line.split('#').take(1)))?;
    writeln!(out, "\\end{{quote}}")?;
    if let Some((class, _)) = &rate.subject.operator {
        let point = if class.has_fixed_point() { "a fixed point" } else { "a point of least displacement" };
        writeln!(out, "Here $A = I - T$, and \\texttt{{star}} is {point} $\\star$.\n")?;
    }
    writeln!(out, "It is given that {}.\n", breakable(&rate.givens.join("; ")))?;
    if let Some(rule) = rate.at_star {
        writeln!(out, "What holds at the solution $\\star$: {rule}.\n")?;
    }
    if rate.is_rounded {
        writeln!(out, "Note that {ROUNDED}.\n")?;
    }
    induction.step.statement.oracles.iter().try_for_each(|oracle| inequalities(out, oracle))
}

/// The vectors and the numbers of a frame that the potential reads.
fn parts(proof: &RateProof) -> [BTreeSet<usize>; 2] {
    let mut parts = [BTreeSet::new(), BTreeSet::new()];
    for (term, _) in &proof.potential {
        match *term {
            Term::Product(i, j) => parts[0].extend([i, j]),
            Term::Number(i) => parts[1].extend([i]),
            Term::One => {}
        }
    }
    parts
}

fn outline(out: &mut dyn Write, Theorem { proof, induction, .. }: &Theorem, is_least: bool) -> fmt::Result {
    let ([vectors, numbers], RateProof { first, weight, limit, factor, .. }) = (parts(proof), proof);
    writeln!(out, "After $n$ steps, write\n{QUOTE}")?;
    vectors.iter().try_for_each(|i| writeln!(out, "$v_{{{i}}}(n)$ for {}\\par", breakable(&induction.vectors[*i])))?;
    numbers.iter().try_for_each(|i| writeln!(out, "$e_{{{i}}}(n)$ for {}\\par", breakable(&induction.numbers[*i])))?;
    let term = |(term, weight): &(Term, Polynomial)| {
        let what = match *term {
            Term::Product(i, j) if i == j => format!(r"\|v_{{{i}}}(n)\|^2"),
            Term::Product(i, j) => format!(r"\langle v_{{{i}}}(n), v_{{{j}}}(n) \rangle"),
            Term::Number(i) => format!("e_{{{i}}}(n)"),
            Term::One => String::new(),
        };
        times(&weight.clone().into(), &what)
    };
    let potential = sum(proof.potential.iter().rev().map(term));
    writeln!(out, "\\end{{quote}}\nand take the potential\n{QUOTE}\n$V_n = {potential}$.\n\\end{{quote}}")?;
    let limit = times(&limit.clone().into(), &power(factor));
    writeln!(
        out,
        "Parts 1 and 2 show by induction that $V_n \\le {limit}$ for every $n \\ge {first}$. Part 3 shows that ${} \\le V_n$, and the \
         theorem follows. Each part is an identity whose right side is not negative. To check one, write each point and each value in \
         terms of the vectors $u_i$, as the steps of the method give them, and expand both sides.",
        times(&weight.clone().into(), "M_n")
    )?;
    if is_least {
        write!(out, r"The number \texttt{{least}} is the measure of the whole run, ")?;
        writeln!(out, "which may be longer than the steps at hand.")?;
    }
    Ok(())
}

fn condition(out: &mut dyn Write, theorem: &Theorem, place: usize, rest: &Quantity) -> fmt::Result {
    let Theorem { proof, induction, .. } = theorem;
    let (window, RateProof { first, weight, factor, .. }) = (induction.windows()[place], proof);
    let (title, left, frames) = match place {
        0 => {
            let limit = fraction(&proof.first_limit().into());
            ("The base case", sum([limit, format!("-V_{{{first}}}")]), vec![first.to_string()])
        }
        1 => {
            let growth = Some(proof.growth()).filter(|growth| !growth.is_zero()).map(|growth| fraction(&growth));
            let left = [times(&factor.clone().into(), "V_n"), "-V_{n+1}".into()].into_iter().chain(growth);
            ("The induction", sum(left), vec!["n".into(), "n+1".into()])
        }
        _ => ("The conclusion", sum(["V_n".into(), times(&(-weight).into(), "M_n")]), vec!["n".into()]),
    };
    let mut shown = Shown { window, unknowns: Vec::new(), givens: 0, points: Vec::new(), lines: Vec::new() };
    let [vectors, numbers] = parts(proof);
    for (frame, n) in window.frames.iter().zip(frames) {
        for &i in &vectors {
            shown.define(format!("v_{{{i}}}({n})"), |shown| shown.vector(&frame.vectors[i]));
        }
        for &i in &numbers {
            shown.define(format!("e_{{{i}}}({n})"), |shown| shown.quantity(&frame.numbers[i]));
        }
    }
    if place == 2 {
        shown.define("M_n".into(), |shown| shown.quantity(&induction.measure));
    }
    let mut terms: Vec<String> =
        proof.multipliers[place].iter().map(|(fact, weight)| times(weight, &shown.fact(*fact))).collect();
    terms.extend((!rest.constant.is_zero()).then(|| fraction(&rest.constant)));
    let (matrix, below) = cleared_matrix(rest, window.statement.vectors.len());
    let general = squares(&matrix, &below);
    terms.extend(shown.squares(&general));
    let belows = general.iter().flat_map(|(weight, vector)| vector.terms().map(|(_, entry)| entry).chain([weight]));
    let poles = Fraction::common_denominator(belows).roots(&IBig::from(*first));
    let at_pole = |n: &IBig| {
        let at = |polynomial: &Polynomial| Polynomial::from(polynomial.at(&n.clone().into()));
        let instead = sum(shown.squares(&squares(&matrix.map(|entry| at(&entry)), &at(&below))));
        format!("At $n = {n}$ a denominator vanishes, and the squares are instead ${instead}$.\n")
    };
    let exceptions: Vec<String> = poles.iter().map(at_pole).collect();

    let origin = escaped(&induction.origin);
    writeln!(out, "\n\\paragraph{{{}. {title}.}} Points are measured from {origin}. With\n{QUOTE}", place + 1)?;
    shown.unknowns.iter().zip(0..).try_for_each(|(unknown, i)| {
        writeln!(out, "$u_{{{i}}}$ for {}\\par", breakable(&window.statement.vectors[*unknown]))
    })?;
    shown.lines.iter().try_for_each(|line| writeln!(out, "{line}\\par"))?;
    writeln!(out, "\\end{{quote}}\nwe have\n{QUOTE}\n${left} ={{}}$\\par")?;
    for (place, term) in terms.iter().map(String::as_str).chain(terms.is_empty().then_some("0")).enumerate() {
        writeln!(out, "\\quad ${}{term}$\\par", if place == 0 || term.starts_with('-') { "" } else { "{}+ " })?;
    }
    writeln!(out, "\\end{{quote}}\n{}", exceptions.concat())?;

    if place > 0 {
        let (of_equalities, signed): (Vec<_>, Vec<_>) =
            proof.multipliers[place].iter().partition(|(fact, _)| window.facts[*fact].is_equality);
        let weights = signed.into_iter().map(|(_, multiplier)| multiplier);
        let weights = weights.chain(general.iter().map(|(weight, _)| weight)).chain([&rest.constant]);
        let polynomials: Vec<&Polynomial> = weights.flat_map(|weight| [weight.above(), weight.below()]).collect();
        let but = if of_equalities.is_empty() { "" } else { ", but perhaps an equality's" };
        writeln!(out, "No weight is negative{but}: {}.", signs(&polynomials, *first))?;
    }
    Ok(())
}

/// How a reader sees that none of these is negative at a whole n from `first` on.
fn signs(polynomials: &[&Polynomial], first: usize) -> String {
    let is_plain = |from: &usize| {
        polynomials.iter().all(|polynomial| {
            polynomial.shifted(*from).coefficients().iter().all(|coefficient| *coefficient >= Rational::ZERO)
        })
    };
    let Some(from) = (first..first + MOST_EVALUATED).find(is_plain) else {
        return format!("\\texttt{{pep-run verify}} checks that exactly, for every whole $n \\ge {first}$");
    };
    let variable = if from == 0 { "n".into() } else { format!("n - {from}") };
    let earlier =
        if from > first { format!(", and for ${first} \\le n < {from}$ one evaluates them") } else { String::new() };
    format!("in powers of ${variable}$, no numerator or denominator has a negative coefficient{earlier}")
}

/// The quadratic form of `matrix`/`below`, as weights and vectors to square.
fn squares(matrix: &DMatrix<Polynomial>, below: &Polynomial) -> Squares {
    let (elimination, mut earlier) = (Elimination::new(matrix), Polynomial::one());
    let square = |(pivot, row): &(usize, Vec<Polynomial>)| {
        let weight = Fraction::new(&row[*pivot], &(&std::mem::replace(&mut earlier, row[*pivot].clone()) * below));
        let add = |sum: Combination, (i, entry)| sum.plus(&Fraction::new(entry, &row[*pivot]), &Combination::unit(i));
        (weight, row.iter().enumerate().fold(Combination::default(), add))
    };
    elimination.rows.iter().map(square).collect()
}

/// What one part has had to define.
struct Shown<'a> {
    window: &'a Window,
    /// In the order of their numbers here.
    unknowns: Vec<usize>,
    givens: usize,
    points: Vec<(usize, usize)>,
    lines: Vec<String>,
}

impl Shown<'_> {
    fn define(&mut self, name: String, value: impl FnOnce(&mut Self) -> String) {
        let value = value(self);
        self.lines.push(format!("${name} = {value}$"));
    }

    fn vector(&mut self, vector: &Combination) -> String {
        let mut terms = Vec::new();
        for (unknown, weight) in vector.terms() {
            let known = self.unknowns.iter().position(|known| *known == unknown);
            terms.push((known.unwrap_or(self.unknowns.len()), weight));
            self.unknowns.extend(known.is_none().then_some(unknown));
        }
        terms.sort_by_key(|(place, _)| *place);
        sum(terms.into_iter().map(|(place, weight)| times(weight, &format!("u_{{{place}}}"))))
    }

    fn squares(&mut self, squares: &Squares) -> Vec<String> {
        let term = |(weight, vector): &_| times(weight, &format!(r"\bigl\| {} \bigr\|^2", self.vector(vector)));
        squares.iter().map(term).collect()
    }

    fn quantity(&mut self, Quantity { products, numbers, constant }: &Quantity) -> String {
        let numbers =
            numbers.terms().rev().map(|(i, weight)| times(weight, &symbol(&self.window.statement.numbers[i])));
        let mut terms: Vec<String> = numbers.chain((!constant.is_zero()).then(|| fraction(constant))).collect();
        for (weight, [u, v]) in products {
            let [left, right] = [u, v].map(|vector| self.vector(vector));
            let what = if u == v { format!(r"\|{left}\|^2") } else { format!(r"\langle {left}, {right} \rangle") };
            terms.push(times(weight, &what));
        }
        sum(terms)
    }

    /// The short name of a sample's point.
    fn point(&mut self, oracle: usize, place: usize) -> String {
        let (sampled, known) =
            (&self.window.statement.oracles[oracle], self.points.iter().position(|known| *known == (oracle, place)));
        let (name, sample) = (format!("p_{{{}}}", known.unwrap_or(self.points.len())), &sampled.samples[place]);
        if known.is_none() {
            self.points.push((oracle, place));
            let [point, value] = [&sample.point, &sample.value].map(|vector| self.vector(vector));
            let (label, oracle) = (breakable(&sample.label), symbol(&sampled.name));
            self.lines.push(format!("${name} = {point}$ is {label}, where ${oracle}$ has $g_{{{name}}} = {value}$"));
        }
        name
    }

    fn fact(&mut self, place: usize) -> String {
        let fact = &self.window.facts[place];
        match fact.reason {
            Reason::Law(Instance { oracle, law, i, j }) => {
                let mark = mark(&self.window.statement.oracles[oracle], law);
                format!("s{mark}_{{{},{}}}", self.point(oracle, i), self.point(oracle, j))
            }
            Reason::Given(ref label) => {
                let (slack, sign) = (self.quantity(&fact.slack), if fact.is_equality { "=" } else { r"\ge" });
                self.givens += 1;
                let place = self.givens;
                self.lines.push(format!("$c_{{{place}}} = {slack} {sign} 0$, since {}", breakable(label)));
                format!("c_{{{place}}}")
            }
        }
    }
}

fn times(weight: &Fraction, what: &str) -> String {
    match fraction(weight).as_str() {
        weight if what.is_empty() => weight.into(),
        "1" => what.into(),
        "-1" => format!("-{what}"),
        weight => format!("{weight}\\, {what}"),
    }
}

/// Its n-th power, which is left out if it is 1.
fn power(factor: &Rational) -> String {
    if factor.is_one() { String::new() } else { format!(r"\bigl({}\bigr)^n", fraction(&factor.clone().into())) }
}

fn fraction(value: &Fraction) -> String {
    let (is_negative, sides) = value.in_factors();
    let (sign, is_short) =
        (if is_negative { "-" } else { "" }, sides.iter().all(|side| side.concat().len() <= MOST_STACKED));
    let [above, below] = sides.each_ref().map(|factors| match &factors[..] {
        [only] if is_short && only.ends_with(')') && !sides[1].is_empty() => typeset(&only[1..only.len() - 1]),
        factors => typeset(&factors.join(" ")),
    });
    match below.is_empty() {
        true => format!("{sign}{above}"),
        false if is_short => format!("{sign}\\frac{{{above}}}{{{below}}}"),
        false => format!("{sign}\\bigl({above} \\big/ \\allowbreak ({below})\\bigr)"),
    }
}

/// From the language's signs to TeX's. A long number may break, and does not make one long line of the file.
fn typeset(formula: &str) -> String {
    let (mut text, mut digits, mut is_raised) = (String::new(), 0, false);
    for symbol in formula.chars() {
        digits = if symbol.is_ascii_digit() { digits + 1 } else { 0 };
        if is_raised && digits == 0 {
            text.push('}');
        }
        is_raised = symbol == '^' || (is_raised && digits > 0);
        match symbol {
            '*' => {}
            '^' => text.push_str("^{"),
            _ if digits > 0 && digits % UNBROKEN_DIGITS == 0 => text.extend([&symbol.to_string(), "\\allowbreak\n"]),
            _ => text.push(symbol),
        }
    }
    text + if is_raised { "}" } else { "" }
}
