//! `pep-run batch`: a reader, a pool of single-threaded workers, and a writer that keeps the order.

mod input;
mod request;
mod resume;

use std::collections::BTreeSet;
use std::io::Write;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::sync::{Arc, Mutex, PoisonError, RwLock};

use serde::Serialize;

use crate::cli::failure::{Exit, Place, no_threads, warn};
use crate::cli::flags::{ProblemArgs, READING, SetArgs, ShapeArgs, TimedSolverArgs};
use crate::cli::io::{self, Console, Destination, Spinner};
use crate::jobs::{self, Setting, Source, Values};
use crate::method::Form;
use crate::pep::Options;
use crate::{Error, Method, Rational, Result, files};
use input::Items;
use request::Keys;
use resume::{Line, Origin};

/// Above this N a solve runs alone on all cores. So does, on one core, any that needs more than its share of the memory.
const LARGE_N: usize = 60;
/// Lines that may wait for each worker, while an earlier slow line holds up the output.
const LINES_AHEAD: usize = 32;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  pep-run vertices -N 6 | pep-run batch - -o vertices.jsonl
  pep-run batch methods.jsonl --shard 2/8 -o part-2.jsonl --resume")]
pub struct Args {
    /// The methods, as JSON Lines or a JSON array; - is standard input. Each is an object such as
    /// {"method": "km", "steps": 9}. It has "h" (a matrix of step sizes), or else "method" or "recursion" together
    /// with "steps" or "n" (the steps plus one). It may also have "class" or "lipschitz", "metric", "noise", "form",
    /// "dual", "glue" or "then", "set" (such as "g=1/2", or a list of those), and "name"
    file: PathBuf,
    /// Write here and not to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Keep the finished lines of the output file, and do the rest
    #[arg(long, requires = "output")]
    resume: bool,
    /// Take only each K-th method, starting with the I-th, to share a batch among K machines
    #[arg(long, value_name = "I/K", value_parser = parse_shard, default_value = "1/1")]
    shard: (usize, usize),
    /// The number of cores to use [default: all]
    #[arg(short, long)]
    jobs: Option<NonZeroUsize>,
    /// Take decimals exactly as typed in the verdict on optimality, with no allowance for rounding
    #[arg(long)]
    exact: bool,
    /// What "h" holds where a line has no "form": steps, cumulative or mann, as in `pep-run --help` [default: steps]
    #[arg(long, value_name = "FORM", value_parser = str::parse::<Form>)]
    form: Option<Form>,
    #[command(flatten)]
    set: SetArgs,
    #[command(flatten)]
    problem: ProblemArgs,
    #[command(flatten)]
    solver: TimedSolverArgs,
}

fn parse_shard(text: &str) -> std::result::Result<(usize, usize), &'static str> {
    let shard = text.split_once('/').and_then(|(index, count)| Some((index.parse().ok()?, count.parse().ok()?)));
    shard.filter(|&(index, count)| 1 <= index && index <= count).ok_or("expected I/K with 1 ≤ I ≤ K, as in 2/8")
}

/// Warnings stop after this many different ones.
const MOST_WARNINGS: usize = 20;

#[derive(Serialize)]
struct Record<'a> {
    #[serde(flatten)]
    origin: &'a Origin,
    #[serde(flatten)]
    report: Option<&'a jobs::Answer>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<String>,
}

struct Answer {
    record: Vec<u8>,
    exit: Exit,
    warnings: Vec<String>,
}

struct Settings {
    /// For the lines that have no "set".
    set: Vec<String>,
    problem: ProblemArgs,
    options: Options,
    exact: bool,
    form: Option<Form>,
    jobs: usize,
    /// Small solves share this lock, and a large one takes it whole.
    cores: RwLock<rayon::ThreadPool>,
}

pub fn run(args: &Args, stdout: &mut Console) -> Result<Exit> {
    let output = args.output.clone().unwrap_or_else(|| "-".into());
    io::require_distinct([args.file.as_path()], &[&Some(output.clone())])?;
    let available = rayon::current_num_threads();
    let jobs = args.jobs.map_or(available, |jobs| jobs.get().min(available));
    let (problem, options) = (args.problem.clone(), args.solver.options()?.with_progress(io::log));
    let settings = Settings {
        set: args.set.set.clone(),
        problem,
        options,
        exact: args.exact,
        form: args.form,
        jobs,
        cores: pool(jobs)?.into(),
    };
    let mut lines = read_lines(args)?;
    let (mut sink, mut counts) = Sink::open(&output, args.resume, &mut lines)?;

    let spinner = Spinner::new("starting");
    let mut warned = BTreeSet::new();
    for pending in start_workers(lines, Arc::new(settings), jobs)? {
        let stopped = |_| numerical!("a worker stopped; --resume continues from the last finished line");
        let Answer { record, exit, warnings } = pending?.recv().map_err(stopped)?;
        match &mut sink {
            Sink::StandardOutput => {
                spinner.pause(|| stdout.print_file(|out| out.write_all(&record).and_then(|()| out.flush())))?
            }
            Sink::Stream(stream) => stream.write_all(&record).at(output.display())?,
            Sink::File(file) => file.write_all(&record).at(output.display())?,
        }
        for warning in warnings {
            if warned.len() < MOST_WARNINGS && warned.insert(warning.clone()) {
                spinner.pause(|| warn(warning));
            }
        }
        counts[exit as usize] += 1;
        spinner.say(format!("{} solved, {} not solved, {} refused", counts[0], counts[1], counts[2]));
        if stdout.is_closed() {
            break;
        }
    }
    if let Sink::File(file) = sink {
        // A network file system may report a full disk only now.
        file.sync_all().at(output.display())?;
    }
    drop(spinner);
    let [solved, missed, refused] = counts;
    if missed + refused > 0 {
        let total = solved + missed + refused;
        warn(format!("{missed} not solved and {refused} refused, of {total} in all; see their records"));
    }
    Ok(if refused > 0 { Exit::BadInput } else { Exit::answer_if(missed == 0) })
}

enum Sink {
    StandardOutput,
    Stream(Box<dyn Write>),
    File(std::fs::File),
}

impl Sink {
    /// Also returns how many lines a resumed file already has with each exit status.
    fn open(path: &Path, resumes: bool, lines: &mut impl Iterator<Item = Result<Line>>) -> Result<(Self, [usize; 3])> {
        let destination = Destination::of(path).at(path.display())?;
        if matches!(destination, Destination::File(_)) || (resumes && path.is_file() && !io::is_standard_stream(path)) {
            return resume::open(path, resumes, lines).map(|(file, counts)| (Self::File(file), counts));
        } else if resumes {
            warn(format!("{}: a stream cannot be read back, so --resume starts from the first line", path.display()));
        }
        let sink = match destination {
            Destination::StandardOutput => Self::StandardOutput,
            _ => Self::Stream(io::open_stream(path).at(path.display())?),
        };
        Ok((sink, [0; 3]))
    }
}

fn pool(threads: usize) -> Result<rayon::ThreadPool> {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().map_err(no_threads)
}

/// This shard's lines that are not blank.
fn read_lines(args: &Args) -> Result<impl Iterator<Item = Result<Line>> + Send + use<>> {
    let (name, (index, count)) = (io::input_name(&args.file), args.shard);
    let items = Items::new(io::open_input(&args.file)?).at(&name)?;
    let problem = &args.problem;
    // A flag that is not given adds nothing, so that a batch from before that flag existed still resumes.
    let later = [
        args.form.map(|form| format!(" form={form}")),
        problem.class.as_ref().map(|class| format!(" class={class}")),
        problem.noise.as_ref().filter(|noise| !noise.is_zero()).map(|noise| format!(" noise={noise}")),
        (!args.set.set.is_empty()).then(|| format!(" set={:?}", args.set.set)),
    ];
    let (lipschitz, metric) = (problem.lipschitz.clone().unwrap_or(Rational::ONE), problem.metric.unwrap_or_default());
    let (tolerance, later) = (args.solver.options()?.tolerance(), String::from_iter(later.into_iter().flatten()));
    let defaults = format!("{lipschitz} {metric} {} {tolerance:e}{later}\n", args.exact);
    let numbered = items.map(move |item| item.at(&name)).zip(1..);
    let lines = numbered.map(move |(bytes, number)| {
        bytes.map(|bytes: Vec<u8>| Line { origin: Origin::new(number, &defaults, bytes.trim_ascii()), bytes })
    });
    let filled = lines.filter(|line| !line.as_ref().is_ok_and(|line| line.bytes.trim_ascii().is_empty()));
    let of_shard = filled.enumerate().filter(move |(place, line)| line.is_err() || place % count == index - 1);
    Ok(of_shard.map(|(_, line)| line))
}

/// Yields, in input order, a receiver for each line's answer.
fn start_workers(
    lines: impl Iterator<Item = Result<Line>> + Send + 'static,
    settings: Arc<Settings>,
    jobs: usize,
) -> Result<Receiver<Result<Receiver<Answer>>>> {
    let (to_writer, pending) = mpsc::sync_channel(LINES_AHEAD * jobs);
    let (to_workers, queue) = mpsc::sync_channel::<(Line, SyncSender<Answer>)>(jobs);
    let queue = Arc::new(Mutex::new(queue));
    for _ in 0..jobs {
        let (queue, settings, one_core) = (queue.clone(), settings.clone(), pool(1)?);
        let next = move || queue.lock().ok()?.recv().ok();
        spawn(move || {
            while let Some((line, reply)) = next() {
                _ = reply.send(answer(&line, &settings, &one_core));
            }
        })?;
    }
    spawn(move || {
        for line in lines {
            let (reply, answer) = mpsc::sync_channel(1);
            let queued = line.map(|line| to_workers.send((line, reply))).map(|_| answer);
            let is_last = queued.is_err();
            if to_writer.send(queued).is_err() || is_last {
                break;
            }
        }
    })?;
    Ok(pending)
}

fn spawn(work: impl FnOnce() + Send + 'static) -> Result<()> {
    std::thread::Builder::new().spawn(work).map(drop).map_err(no_threads)
}

fn answer(line: &Line, settings: &Settings, one_core: &rayon::ThreadPool) -> Answer {
    let (mut name, mut warnings) = (None, Vec::new());
    let outcome = Keys::parse(&line.bytes).and_then(|mut keys| {
        name = keys.text(&["name"])?;
        let options = settings.options.started();
        let (method, setting) = read(keys, line.origin.line, settings, &options, &mut warnings)?;
        let label = name.clone().unwrap_or_else(|| method.name().to_owned());
        analyse(&method.with_name(label), &setting, settings, &options, one_core)
    });
    let exit = outcome.as_ref().map_or(Exit::BadInput, |report| Exit::answer_if(report.is_sound()));
    let record = match &outcome {
        Ok(report) => Record { origin: &line.origin, report: Some(report), error: None, name: None },
        Err(error) => Record { origin: &line.origin, report: None, error: Some(error.to_string()), name },
    };
    let mut bytes = Vec::new();
    // Writing to memory cannot fail.
    _ = files::json::write(&record, &mut bytes);
    Answer { record: bytes, exit, warnings }
}

fn read(
    mut keys: Keys,
    number: usize,
    settings: &Settings,
    options: &Options,
    warnings: &mut Vec<String>,
) -> Result<(Method, Setting)> {
    let mut problem = settings.problem.clone();
    match (keys.parsed("lipschitz", crate::parse_rational)?, keys.parsed("class", str::parse)?) {
        (Some(_), Some(_)) => refuse!("give either \"lipschitz\" or \"class\", but not both"),
        (None, None) => {}
        given => (problem.lipschitz, problem.class) = given,
    }
    problem.noise = keys.parsed("noise", crate::parse_rational)?.or(problem.noise);
    problem.metric = keys.parsed("metric", str::parse)?.or(problem.metric);
    let mut shape = ShapeArgs::default();
    (shape.n, shape.dual, shape.exact) = (keys.whole(&["n", "N"])?, keys.flag("dual")?, settings.exact);
    shape.form = keys.parsed("form", str::parse)?.or(settings.form);
    shape.steps = keys.whole(&["steps"])?;
    refuse_if!(shape.steps.is_some() && shape.n.is_some(), "give either \"n\", which is N, or \"steps\", but not both");
    shape.joins = keys.joins()?;
    let values = Values::parse(&keys.texts("set")?.unwrap_or_else(|| settings.set.clone()))?;
    let source = (keys.raw(&["h", "H"])?, keys.text(&["method"])?, keys.text(&["recursion"])?);
    warnings.extend(keys.unknown().map(|key| format!("the key {key:?} is not one that a batch reads, and is ignored")));
    let source = match source {
        (Some(h), None, None) if h.get().starts_with('[') => {
            let file = files::read_matrix_with(h.get().as_bytes(), &shape.read_options())
                .map_err(|error| Error::Input(error.to_string().replace("line 1, ", "")))
                .at("h")?;
            warnings.extend(file.warnings().iter().map(|warning| format!("line {number}: {warning}")));
            Source::Whole(shape.typed(format!("line {number}"), &file)?.into())
        }
        (None, Some(spec), None) if !spec.starts_with("weights") => Source::Named(spec),
        (None, None, Some(text)) => Source::Text { name: "recursion".into(), text },
        _ => {
            refuse!(
                "the line needs one of \"h\", a list of rows; \"method\", a name that reads no file; and \"recursion\", its text",
            );
        }
    };
    let (source, setting) = values.put_in_one(source, Some(&problem.setting()?))?;
    let method = match source {
        Source::Whole(method) if !shape.dual && shape.joins.0.is_empty() => *method,
        _ => options.job(READING, move |_| shape.derived(vec![shape.built(&source)?]))?.remove(0),
    };
    warnings.extend(method.warnings().iter().map(|warning| format!("line {number}: {warning}")));
    Ok((method, setting))
}

fn analyse(
    method: &Method,
    setting: &Setting,
    settings: &Settings,
    options: &Options,
    one_core: &rayon::ThreadPool,
) -> Result<jobs::Answer> {
    let solve_with = |options| jobs::solve(method, setting, options, &Default::default());
    // The time that a line waits for its cores does not count.
    let options = &settings.options.clone().with_max_seconds(options.seconds_left())?;
    let solve = || solve_with(options);
    let (n, shared) = (method.n(), options.clone().with_concurrent_solves(settings.jobs));
    if n <= LARGE_N {
        let _beside_others = settings.cores.read();
        // N does not tell how large a text's SDP is, so its own solve holds it against the share.
        let beside = one_core.install(|| match method.problem() {
            Some(_) => solve_with(&shared).map(Ok),
            None => crate::pep::require_memory(n, &shared).map(|()| solve()),
        });
        if let Ok(report) = beside {
            return report;
        }
    }
    let all_cores = settings.cores.write().unwrap_or_else(PoisonError::into_inner);
    if n <= LARGE_N { one_core } else { &all_cores }.install(solve)
}
