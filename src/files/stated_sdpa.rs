//! The SDP of a method of either kind, in SDPA's sparse format.

use std::io::{self, Write};
use std::sync::Arc;

use super::sdpa::{MAX_ENTRIES, write_block, write_scalar, write_sdpa};
use crate::jobs::Setting;
use crate::language::Stated;
use crate::pep::Problem;
use crate::statement::{Form, Statement};
use crate::{Error, Method, Result, text, to_f64};

/// An SDP that is ready to be written for another solver.
#[derive(Debug, Clone)]
pub struct Sdpa(Kind);

#[derive(Debug, Clone)]
enum Kind {
    Operator(Box<Problem>),
    Stated(Arc<Stated>),
}

impl Sdpa {
    /// That of a method on one operator, or of a text that declares its oracles.
    pub fn new(method: &Method, setting: &Setting) -> Result<Self> {
        let Some(text) = setting.whole_problem(method)? else {
            return Ok(Self(Kind::Operator(setting.problem(method)?.into())));
        };
        let stated = text.stated()?;
        let (count, size) = (stated.statement.instances().count(), stated.statement.vectors.len());
        if (count * size) as f64 * size as f64 / 8.0 > MAX_ENTRIES {
            return Err(Error::TooLarge(format!(
                "the SDP may have more than {MAX_ENTRIES:.0e} entries, which is the limit"
            )));
        }
        Ok(Self(Kind::Stated(stated)))
    }

    /// Its optimal value is the worst case. The file's comments name a text's unknowns.
    pub fn write(&self, mut out: impl Write) -> io::Result<()> {
        match &self.0 {
            Kind::Operator(problem) => write_sdpa(problem, out),
            Kind::Stated(stated) => write(&stated.statement, &mut out),
        }
    }
}

/// Block 1 is the Gram matrix. The diagonal block 2 holds each free number as the difference of two entries, then the slacks.
fn write(statement: &Statement, out: &mut impl Write) -> io::Result<()> {
    let (size, objective) = (statement.vectors.len().max(1), statement.numbers.len());
    let slacks =
        statement.instances().map(|pair| (statement.oracles[pair.oracle].slack(pair.law, pair.i, pair.j), false));
    let givens = statement.givens.iter().map(|given| (given.form.clone(), given.is_equality));
    let measures =
        statement.measures.iter().map(|measure| (measure.form.clone().minus(&Form::number(objective)), false));
    let rows = || slacks.clone().chain(givens.clone()).chain(measures.clone());
    let (constants, are_equalities): (Vec<String>, Vec<bool>) =
        rows().map(|(form, is_equality)| (format!("{:e}", 0.0 - to_f64(&form.constant)), is_equality)).unzip();
    let mut last = 2 * objective + 2;

    writeln!(
        out,
        "\" pep-run: block 1 is the Gram matrix of the vectors. Number i is entry 2i-1 of block 2 minus entry 2i."
    )?;
    let least = "the least measure".to_owned();
    let numbers = statement.numbers.iter().chain([&least]).zip(1..).map(|named| ("number", named));
    for (kind, (name, place)) in statement.vectors.iter().zip(1_usize..).map(|named| ("vector", named)).chain(numbers) {
        writeln!(
            out,
            "\" {kind} {place}: {}",
            text::printable(&name.replace('−', "-")).chars().take(80).collect::<String>()
        )?;
    }
    let scalars = last + are_equalities.iter().filter(|&&is_equality| !is_equality).count();
    writeln!(out, "{}\n2\n{size} -{scalars}\n{}", constants.len(), constants.join(" "))?;
    for (index, (form, is_equality)) in [(Form::number(objective), true)].into_iter().chain(rows()).enumerate() {
        let floats = |vector: &crate::exact::Vector| (0..size).map(|i| to_f64(&vector.get(i))).collect::<Vec<f64>>();
        let terms: Vec<_> =
            form.products.iter().map(|(weight, [u, v])| (to_f64(weight), floats(u), floats(v))).collect();
        write_block(out, index, size, |i, j| {
            terms.iter().map(|(weight, u, v)| 0.5 * weight * (u[i] * v[j] + u[j] * v[i])).sum()
        })?;
        for (number, weight) in form.numbers.terms() {
            write_scalar(out, index, 2 * number + 1, to_f64(weight))?;
            write_scalar(out, index, 2 * number + 2, -to_f64(weight))?;
        }
        if !is_equality {
            last += 1;
            write_scalar(out, index, last, -1.0)?;
        }
    }
    Ok(())
}
