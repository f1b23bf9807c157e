//! The flags that give a method.

use std::path::{Path, PathBuf};

use super::joins::{Join, Joins, matrix_path};
use crate::cli::failure::{Place, warn};
use crate::cli::io::{input_name, is_standard_stream, read_input};
use crate::files::{self, Decimals, MatrixFile, ReadOptions};
use crate::jobs::{Setting, Source, Values};
use crate::method::{Form, Joint, Length, from_weights};
use crate::{Error, Method, Result};

const WEIGHTS: &str = "weights:file=";

pub const READING: &str = "reading the method";

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Method")]
pub struct MethodArgs {
    /// A file with the method's H-matrix: the lower-triangular matrix of the step sizes h(k,j) in
    /// y[k] = y[k−1] − Σ h(k,j)·(y[j−1] − T y[j−1]), summed over j = 1, …, k. It may be JSON, CSV, .npy, .npz,
    /// .mat, LaTeX, or a matrix as NumPy, MATLAB or Julia writes or prints it; - is standard input
    #[arg(long = "h", value_name = "FILE", conflicts_with_all = ["method", "recursion"])]
    h: Option<PathBuf>,
    /// A named method, as NAME or NAME:key=value,...; see `pep-run methods`
    #[arg(long, value_name = "NAME")]
    method: Option<String>,
    /// A method as its paper writes it, such as 'y[k+1] = (y[k] + T(y[k]))/2', or a file that holds one
    #[arg(long, value_name = "TEXT", conflicts_with = "method")]
    recursion: Option<String>,
    #[command(flatten)]
    set: SetArgs,
    #[command(flatten)]
    shape: ShapeArgs,
}

#[derive(clap::Args, Clone, Default)]
pub struct SetArgs {
    /// Give a number to a parameter or a constant of the recursion, or to a key of the named method or of the class, as
    /// in g=1/2; repeat for several
    #[arg(long, value_name = "NAME=VALUE")]
    pub set: Vec<String>,
}

impl SetArgs {
    pub fn values(&self) -> Result<Values> {
        Values::parse(&self.set)
    }
}

#[derive(clap::Args, Clone, Default)]
pub struct ShapeArgs {
    /// The number of steps plus one, which counts the points y[0], …, y[N−1]
    #[arg(short = 'N', value_name = "N")]
    pub n: Option<usize>,
    /// The number of steps, n. Use this and not -N if a step evaluates the operator more than once
    #[arg(long, value_name = "n", conflicts_with = "n")]
    pub steps: Option<usize>,
    /// What the matrix of --h holds. steps: the h(k,j) above. cumulative: the c(k,j) in
    /// y[k] = y[0] − Σ c(k,j)·(y[j−1] − T y[j−1]). mann: N rows, with the weights of y[0], T y[0], …, T y[k−1]
    /// in y[k]. When this flag is given, a first row of zeros stands for y[0] [default: steps]
    #[arg(long, value_name = "FORM", requires = "h", value_parser = str::parse::<Form>)]
    pub form: Option<Form>,
    /// The variable of --h to read, where the file has several and none is named H
    #[arg(long, value_name = "NAME", requires = "h")]
    variable: Option<String>,
    /// Use the method's H-dual, whose H-matrix is the method's own reflected in the anti-diagonal
    #[arg(long)]
    pub dual: bool,
    #[command(flatten)]
    pub joins: Joins,
    /// Replace the matrix's decimals by the simplest fractions that round to them, such as 1/3 for 0.3333
    #[arg(long)]
    snap: bool,
    /// Take decimals exactly as typed in the verdict on optimality, with no allowance for rounding
    #[arg(long, conflicts_with = "snap")]
    pub exact: bool,
    /// Whether this reads a method that is joined on.
    #[arg(skip)]
    is_for_part: bool,
}

impl MethodArgs {
    /// With the `setting`, if the job has one, after `--set`.
    pub fn load(&self, setting: Option<&Setting>) -> Result<(Method, Setting)> {
        let source = match (&self.h, &self.method, &self.recursion) {
            (Some(path), ..) => self.shape.read(path).map(|method| Source::Whole(method.into())),
            (_, Some(spec), _) => self.shape.source_of_name(spec),
            (.., Some(text)) => recursion_source(text, "recursion"),
            _ => Err(bad_input!(
                "give a method with --recursion TEXT --steps n, --h FILE, or --method NAME -N N; `pep-run methods` lists the names",
            )),
        };
        let (source, setting) = self.set.values()?.put_in_one(source?, setting)?;
        let method = self.shape.derived(vec![self.shape.built(&source)?])?.remove(0);
        warn_of(&method);
        Ok((method, setting))
    }

    /// The files that the method is read from.
    pub fn inputs(&self) -> impl Iterator<Item = &Path> {
        let recursion = || recursion_path(self.recursion.as_ref()?);
        let first = self.h.as_deref().or_else(|| weights_path(self.method.as_ref()?)).or_else(recursion);
        first.into_iter().chain(self.shape.joins.inputs())
    }
}

pub fn warn_of(method: &Method) {
    method.warnings().iter().for_each(|warning| warn(format!("{}: {warning}", method.name())));
}

pub fn weights_path(spec: &str) -> Option<&Path> {
    spec.strip_prefix(WEIGHTS).map(Path::new)
}

pub fn recursion_path(value: &str) -> Option<&Path> {
    (!value.contains('=')).then(|| Path::new(value))
}

/// `name` is for one that is not in a file.
pub fn recursion_source(value: &str, name: &str) -> Result<Source> {
    match recursion_path(value) {
        Some(path) if !path.exists() && !is_standard_stream(path) => Err(bad_input!(
            "--recursion: {value} has no = and is no file; a recursion looks like 'y[k+1] = (y[k] + T(y[k]))/2'"
        )),
        Some(path) => Ok(Source::Text { name: short_name(path), text: read_input(path, files::read_text)? }),
        None => Ok(Source::Text { name: name.into(), text: value.into() }),
    }
}

/// Several get a number each.
pub fn recursion_sources(values: &[String]) -> Result<Vec<Source>> {
    let name = |number: usize| if values.len() > 1 { format!("recursion {number}") } else { "recursion".into() };
    values.iter().zip(1..).map(|(value, number)| recursion_source(value, &name(number))).collect()
}

fn short_name(path: &Path) -> String {
    input_name(path.file_name().map_or(path, Path::new))
}

impl ShapeArgs {
    pub fn length(&self) -> Option<Length> {
        self.steps.map(Length::Steps).or(self.n.map(Length::N))
    }

    /// N, for a matrix, whose rows are its steps.
    fn stated_n(&self) -> Option<usize> {
        self.n.or(self.steps.map(|steps| steps.saturating_add(1)))
    }

    pub fn read(&self, path: &Path) -> Result<Method> {
        let file = read_input(path, |bytes| files::read_matrix_with(bytes, &self.read_options()))?;
        file.warnings().iter().for_each(|warning| warn(format!("{}: {}", input_name(path), self.advice(warning))));
        self.typed(short_name(path), &file).at(input_name(path))
    }

    pub fn read_options(&self) -> ReadOptions {
        ReadOptions::default().with_form(self.form).with_variable(self.variable.clone()).with_n(self.stated_n())
    }

    pub fn typed(&self, name: String, file: &MatrixFile) -> Result<Method> {
        if self.snap && file.snapped().is_none() {
            warn(format!("{name}: --snap changes nothing: the matrix has no decimals of four or more places"));
        }
        let decimals = match (self.snap, self.exact) {
            (true, _) => Decimals::Snapped,
            (_, true) => Decimals::Exact,
            _ => Decimals::Rounded,
        };
        self.of_stated_length(file.method(name, decimals))
    }

    pub fn source_of_name(&self, spec: &str) -> Result<Source> {
        if let Some(path) = weights_path(spec) {
            let design = |bytes: &[u8]| from_weights(&files::read_weights(bytes)?);
            Ok(Source::Whole(Method::from_matrix(spec, read_input(path, design)?).into()))
        } else if spec.starts_with("weights") {
            Err(bad_input!("a method from weights is written {WEIGHTS}FILE"))
        } else {
            Ok(Source::Named(spec.into()))
        }
    }

    /// The method of the length that is given.
    pub fn built(&self, source: &Source) -> Result<Method> {
        let method = source.method(self.length())?;
        if let Source::Whole(_) = source { self.of_stated_length(method) } else { Ok(method) }
    }

    fn of_stated_length(&self, method: Method) -> Result<Method> {
        let Some(n) = self.stated_n().filter(|&n| n != method.n()) else { return Ok(method) };
        let flag = if self.n.is_some() { format!("-N is {n}") } else { format!("--steps is {}", n - 1) };
        refuse!("the matrix has N = {}, its rows plus one, but {flag}", method.n())
    }

    /// Each method after `--dual` and the joins. A method that is joined on is read only once.
    pub fn derived(&self, mut methods: Vec<Method>) -> Result<Vec<Method>> {
        if self.dual {
            methods = methods.iter().map(Method::dual).collect::<Result<_>>()?;
        }
        self.joins.0.iter().try_fold(methods, |methods, join| match join {
            Join::OhmSteps(steps) => methods.iter().map(|method| method.then_ohm(*steps)).collect(),
            Join::Method(joint, value) => {
                let flag = if *joint == Joint::Glue { "--glue" } else { "--then" };
                let second = self.second_part(value).at(flag)?;
                methods.iter().map(|method| method.joined(*joint, &second).at(flag)).collect()
            }
        })
    }

    /// The length and the form are those of the first method alone.
    fn second_part(&self, value: &str) -> Result<Method> {
        let plain = Self { snap: self.snap, exact: self.exact, is_for_part: true, ..Self::default() };
        let part = match matrix_path(value) {
            Some(path) => plain.read(path),
            None if value.split(':').next().is_some_and(|name| name.contains('=')) => refuse!(
                "this takes a matrix file, or a name with its length such as dual-ohm:N=5; \
                 `pep-run matrix --recursion TEXT --steps n` prints the matrix of a recursion"
            ),
            None => plain.source_of_name(value).and_then(|source| plain.built(&source)),
        };
        part.map_err(|error| if let Error::Input(cause) = &error { Error::Input(plain.advice(cause)) } else { error })
    }

    /// A message may advise a flag, which would not reach a method that is joined on.
    fn advice(&self, message: &str) -> String {
        let names = |flags: &[&str]| self.is_for_part && flags.iter().any(|flag| message.contains(flag));
        match (names(&["--steps"]), names(&["--form", "--variable"])) {
            (true, _) => {
                "put its length in its name, as in dual-ohm:N=5, or as in feg:steps=4 if a step has two calls".into()
            }
            (_, true) => format!("{message}. Do that in `pep-run matrix --h`, and join on the matrix that it prints"),
            _ => message.into(),
        }
    }
}
