//! The flags that give a method.

use std::path::{Path, PathBuf};

use pep_run::Method;
use pep_run::formats::{self, Decimals, Form, MatrixFile, ReadOptions};
use pep_run::method::Length;
use pep_run::pep::Options;

use crate::cli::failure::{Failure, Outcome, Place, warn};
use crate::cli::io::files;
use crate::cli::io::progress::log;

const WEIGHTS: &str = "weights:file=";

pub const READING: &str = "reading the method";

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Method")]
pub struct MethodArgs {
    /// A file with the lower-triangular H-matrix, whose row k holds the h(k,j) of
    /// y[k] = y[k−1] − Σ h(k,j)·(y[j−1] − T y[j−1]), for j = 1, …, k.
    /// JSON, CSV, .npy, .npz, .mat, LaTeX, a script or a tool's display; - is standard input
    #[arg(long = "h", value_name = "FILE", conflicts_with_all = ["method", "recursion"])]
    h: Option<PathBuf>,
    /// A named method, as NAME or NAME:key=value,...; see `pep-run methods`
    #[arg(long, value_name = "NAME")]
    method: Option<String>,
    /// A method as its paper writes it, such as 'y[k+1] = (y[k] + T(y[k]))/2', or a file that holds one
    #[arg(long, value_name = "TEXT", conflicts_with = "method")]
    recursion: Option<String>,
    #[command(flatten)]
    shape: ShapeArgs,
}

#[derive(clap::Args, Clone, Default)]
pub struct ShapeArgs {
    /// The number of steps plus one
    #[arg(short = 'N', value_name = "N")]
    pub n: Option<usize>,
    /// The number of steps, n; a method that evaluates the operator twice a step needs this, and not -N
    #[arg(long, value_name = "n", conflicts_with = "n")]
    pub steps: Option<usize>,
    /// How --h is meant: steps, as above; cumulative, y[k] = y[0] − Σ c(k,j)·(y[j−1] − T y[j−1]); or
    /// mann, N rows with the weights of y[0], T y[0], …, T y[k−1] in y[k]. With this flag, a zero
    /// first row stands for y[0] [default: steps]
    #[arg(long, value_name = "FORM", requires = "h", value_parser = str::parse::<Form>)]
    pub form: Option<Form>,
    /// The variable of --h to read, where the file has several and none is named H
    #[arg(long, value_name = "NAME", requires = "h")]
    variable: Option<String>,
    /// Take the H-dual
    #[arg(long)]
    pub dual: bool,
    /// Continue with this many steps of OHM, after --dual; N grows by as many
    #[arg(long, value_name = "STEPS")]
    then_ohm: Option<usize>,
    /// Replace rounded decimals by the simplest fractions within their rounding
    #[arg(long)]
    snap: bool,
    /// Judge decimals exactly as typed, with no allowance for rounding
    #[arg(long, conflicts_with = "snap")]
    pub exact: bool,
}

impl MethodArgs {
    /// As [`load`](Self::load), within the time of the job. Its clock starts here.
    pub fn load_for(&self, options: Options) -> Outcome<(Method, Options)> {
        let (args, options) = (self.clone(), options.started());
        Ok((options.clone().with_progress(log).job(READING, move |_| Ok(args.load()))??, options))
    }

    pub fn load(&self) -> Outcome<Method> {
        let method = match (&self.h, &self.method, &self.recursion) {
            (Some(path), ..) => self.shape.read(path),
            (_, Some(spec), _) => self.shape.named(spec),
            (.., Some(text)) => self.shape.recursion(text, "recursion"),
            _ => Err(Failure::bad_input(
                "give a method with --recursion TEXT --steps n, --h FILE, or --method NAME -N N; `pep-run methods` lists the names",
            )),
        };
        method.inspect(warn_of)
    }

    /// The file that the method is read from.
    pub fn input(&self) -> Option<&Path> {
        let recursion = || recursion_path(self.recursion.as_ref()?);
        self.h.as_deref().or_else(|| weights_path(self.method.as_ref()?)).or_else(recursion)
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

/// The text of a recursion, and the name of its file if it has one.
pub fn recursion_text(value: &str) -> Outcome<(String, Option<String>)> {
    match recursion_path(value) {
        Some(path) if !path.exists() && !files::is_standard_stream(path) => Err(Failure::bad_input(format!(
            "--recursion: {value} has no = and is no file; a recursion looks like 'y[k+1] = (y[k] + T(y[k]))/2'"
        ))),
        Some(path) => Ok((files::read(path, formats::read_text)?, Some(short_name(path)))),
        None => Ok((value.into(), None)),
    }
}

fn short_name(path: &Path) -> String {
    files::input_name(path.file_name().map_or(path, Path::new))
}

impl ShapeArgs {
    pub fn length(&self) -> Option<Length> {
        self.steps.map(Length::Steps).or(self.n.map(Length::N))
    }

    /// N, for a matrix, whose rows are its steps.
    fn stated_n(&self) -> Option<usize> {
        self.n.or(self.steps.map(|steps| steps.saturating_add(1)))
    }

    pub fn read(&self, path: &Path) -> Outcome<Method> {
        let file = files::read(path, |bytes| formats::read_matrix_with(bytes, &self.read_options()))?;
        file.warnings().iter().for_each(|warning| warn(format!("{}: {warning}", files::input_name(path))));
        self.typed(short_name(path), &file).at(files::input_name(path))
    }

    pub fn read_options(&self) -> ReadOptions {
        ReadOptions::default().with_form(self.form).with_variable(self.variable.clone()).with_n(self.stated_n())
    }

    pub fn typed(&self, name: String, file: &MatrixFile) -> Outcome<Method> {
        if self.snap && file.snapped().is_none() {
            warn("--snap changes nothing: the matrix has no decimals of four or more places");
        }
        let decimals = match (self.snap, self.exact) {
            (true, _) => Decimals::Snapped,
            (_, true) => Decimals::Exact,
            _ => Decimals::Rounded,
        };
        self.of_stated_length(file.method(name, decimals))
    }

    pub fn named(&self, spec: &str) -> Outcome<Method> {
        if let Some(path) = weights_path(spec) {
            let design = |bytes: &[u8]| pep_run::method::from_weights(&formats::read_weights(bytes)?);
            self.of_stated_length(Method::from_matrix(spec, files::read(path, design)?))
        } else if spec.starts_with("weights") {
            Err(Failure::bad_input(format!("a method from weights is written {WEIGHTS}FILE")))
        } else {
            self.derive(Method::named_with(spec, self.length())?)
        }
    }

    /// `name` is for a recursion that is not in a file.
    pub fn recursion(&self, value: &str, name: &str) -> Outcome<Method> {
        let (text, file) = recursion_text(value)?;
        self.inline_recursion(&text, file.as_deref().unwrap_or(name))
    }

    pub fn inline_recursion(&self, text: &str, name: &str) -> Outcome<Method> {
        self.derive(Method::recursion_with(text, self.length()).at(name)?.with_name(name))
    }

    fn of_stated_length(&self, method: Method) -> Outcome<Method> {
        match self.stated_n().filter(|&n| n != method.n()) {
            Some(n) => Err(Failure::bad_input(format!(
                "the matrix has N = {}, its rows plus one, but {}",
                method.n(),
                if self.n.is_some() { format!("-N is {n}") } else { format!("--steps is {}", n - 1) }
            ))),
            None => self.derive(method),
        }
    }

    fn derive(&self, method: Method) -> Outcome<Method> {
        let method = if self.dual { method.dual()? } else { method };
        Ok(self.then_ohm.map_or_else(|| Ok(method.clone()), |steps| method.then_ohm(steps))?)
    }

    pub fn appended_steps(&self) -> usize {
        self.then_ohm.unwrap_or(0)
    }
}
