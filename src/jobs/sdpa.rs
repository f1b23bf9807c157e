//! The SDP of a method of either kind, for another solver.

use std::io::{self, Write};
use std::sync::Arc;

use super::setting::Setting;
use crate::files::sdpa;
use crate::language::Stated;
use crate::pep::Problem;
use crate::{Method, Result};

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
        sdpa::require_size(&stated.statement).map(|()| Self(Kind::Stated(stated)))
    }

    /// Its optimal value is the worst case. The file's comments name a text's unknowns.
    pub fn write(&self, mut out: impl Write) -> io::Result<()> {
        match &self.0 {
            Kind::Operator(problem) => sdpa::write_sdpa(problem, out),
            Kind::Stated(stated) => sdpa::write_statement(&stated.statement, &mut out),
        }
    }
}
