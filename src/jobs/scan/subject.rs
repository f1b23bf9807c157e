//! The methods of a scan with their parameters, and the problem that each poses at one point.

use super::points::Task;
use super::{Built, Request};
use crate::error::quoted;
use crate::jobs::parameters::{Assigned, Open, Target, bare, name_in_formulas, require_read};
use crate::jobs::{Setting, Source, Values};
use crate::language::{Blank, OpenText, Parameter, Region, Scope};
use crate::method::Length;
use crate::scan::{Grid, Point};
use crate::{Method, Rational, Result, text};

pub struct Subject<'a> {
    pub request: &'a Request,
    /// Of the methods.
    pub names: Vec<String>,
    /// None where a function builds them.
    methods: Vec<Open>,
    pub grid: Grid,
    /// Each parameter's name as it was typed, which may say what it belongs to.
    typed: Vec<String>,
    /// For each method, the names that a formula about it may use.
    pub scopes: Vec<Scope>,
}

pub enum Posed {
    Method(Source, Box<Setting>),
    Script(String),
}

impl<'a> Subject<'a> {
    pub fn new(request: &'a Request) -> Result<Self> {
        let open = |source: &Source| Open::new(source.clone(), Some(&request.setting));
        let methods: Vec<Open> = request.methods.iter().map(open).collect::<Result<_>>()?;
        refuse_if!(
            methods.is_empty() && request.builder.is_none(),
            "give a method with --recursion TEXT, --method NAME or --h FILE; `pep-run methods` lists the names"
        );

        let mut parameters = parameters(request, &methods)?;
        let is_in_a_range =
            |name: &str| parameters.iter().flat_map(Parameter::formulas).any(|formula| formula.mentions(name));
        let all = parameters.iter().map(|parameter| &parameter.name).chain(request.set.names());
        all.filter(|name| request.builder.is_none() && !is_in_a_range(name) && !request.set.reads(name))
            .try_for_each(|name| require_read(&methods, name))?;

        let mut typed: Vec<String> = parameters.iter().map(|parameter| parameter.name.clone()).collect();
        for Parameter { name, .. } in &mut parameters {
            // A function's methods are not known yet.
            let has_namesake =
                methods.is_empty() && typed.iter().any(|other| other != name && bare(other) == bare(name));
            *name = if has_namesake { name.replace('.', "_") } else { name_in_formulas(name, &methods) };
        }
        let of_methods = methods.iter().flat_map(|method| method.scope(&request.set, &typed).0);
        let scope = Scope(of_methods.chain(request.set.scope(&methods).0).collect());
        let names = methods.iter().map(|method| method.described(typed.iter().chain(request.set.names())).0);
        let names = names.chain(request.builder.iter().map(|builder| builder.name.clone())).collect();
        let region = Region::new(parameters.clone(), scope);
        let place = |parameter: &Parameter| parameters.iter().position(|other| other.name == parameter.name);
        typed = region.parameters.iter().filter_map(place).map(|place| typed[place].clone()).collect();
        let scopes = methods.iter().map(|method| method.scope(&request.set, &typed));
        let scopes = scopes.chain(request.builder.iter().map(|_| request.set.scope(&[]))).collect();
        let subject = Self { request, names, methods, grid: Grid::new(region, request.points)?, typed, scopes };
        for method in &subject.methods {
            method.require_distinct(subject.typed.iter().chain(request.set.names()))?;
        }
        Ok(subject)
    }

    /// See [`Open::namesakes`].
    pub fn namesakes(&self, method: usize, name: &str) -> Vec<String> {
        self.methods.get(method).map_or_else(Vec::new, |method| method.namesakes(name))
    }

    /// Those of the methods on one operator, without the keys that vary.
    pub fn classes(&self) -> Vec<String> {
        let class = |method: &Open| method.described(self.typed.iter().chain(self.request.set.names())).1;
        match &self.methods.iter().map(class).collect::<Vec<_>>()[..] {
            [first, others @ ..] if others.iter().all(|other| other == first) => {
                first.iter().map(|class| format!("class {class}")).collect()
            }
            all => {
                let of_method =
                    |(class, name): (&Option<String>, _)| Some(format!("class {} for {name}", class.as_ref()?));
                all.iter().zip(&self.names).filter_map(of_method).collect()
            }
        }
    }

    /// The values that decide this method's problem.
    pub fn values_read(&self, method: usize, values: &[Rational]) -> Vec<Option<Rational>> {
        let is_read = |name: &String| {
            self.request.set.reads(name)
                || self.methods.get(method).is_none_or(|method| method.target(name) != Ok(None))
        };
        self.typed
            .iter()
            .zip(values)
            .map(|(name, value)| (self.names.len() == 1 || is_read(name)).then(|| value.clone()))
            .collect()
    }

    pub fn task(&self, method: usize, steps: Option<usize>, values: &[Rational]) -> Task {
        let parameters = self.typed.iter().zip(values).map(|(name, value)| (name.clone(), value.to_string()));
        Task { method, steps, parameters: parameters.collect() }
    }

    fn filled(&self, method: &Open, task: &Task, taken: &[String]) -> Result<Posed> {
        let values = task.values()?;
        let left = Values(self.request.set.0.iter().filter(|(name, _)| !taken.contains(name)).cloned().collect());
        let mut assigned = method.set(&left, &self.scopes[task.method], &self.grid.region.known(&values))?;
        for (name, value) in self.typed.iter().zip(&values).filter(|(name, _)| !taken.contains(name)) {
            assigned.extend(method.target(name)?.map(|target| Assigned { name, target, value: value.into() }));
        }
        method.filled(&assigned).map(|(source, setting)| Posed::Method(source, setting.into()))
    }

    pub fn posed(&self, task: &Task) -> Result<Posed> {
        let Some(builder) = &self.request.builder else { return self.filled(&self.methods[task.method], task, &[]) };
        let (set, values, mut arguments) = (&self.request.set, task.values()?, task.clone());
        for (name, formula) in set.0.iter().filter(|(name, _)| builder.parameters.contains(name)) {
            let value = self.scopes[task.method].value(formula, task.steps, &self.grid.region.known(&values))?;
            arguments.parameters.push((name.clone(), value.number?.value.to_string()));
        }
        let all = self.typed.iter().chain(set.names());
        let mut others = all.filter(|name| !builder.parameters.contains(name) && !set.reads(name));
        match (builder.build)(&arguments)? {
            Built::Method(source) => {
                let method = [Open::new(source, Some(&self.request.setting))?];
                others.try_for_each(|name| require_read(&method, name))?;
                self.filled(&method[0], task, &builder.parameters)
            }
            Built::Script(json) => {
                refuse_if!(
                    self.request.setting.is_given(),
                    "a PEPit problem states its own classes and its own measure, so the scan takes no class, metric or noise"
                );
                let unread = |name: &String| Err(bad_input!("the function takes no argument {}", quoted(name)));
                others.next().map_or(Ok(Posed::Script(json)), unread)
            }
        }
    }

    pub fn method(&self, source: &Source, steps: Option<usize>) -> Result<Method> {
        let length =
            |steps: usize| if self.request.counts_points { Length::N(steps + 1) } else { Length::Steps(steps) };
        let method = source.method(steps.map(length))?;
        // A function may have built a method of another length than its row's.
        match steps.filter(|_| matches!(source, Source::Whole(_))) {
            Some(steps) if method.steps() != steps => {
                refuse!(
                    "{} has {}, and the scan asks for {steps}",
                    method.name(),
                    text::counted(method.steps(), "step")
                )
            }
            _ => Ok(method),
        }
    }

    /// The number of steps of a method that fixes that itself.
    pub fn own_steps(&self, method: usize, point: &Point) -> Option<usize> {
        let method_here = self.methods.get(method).filter(|_| !self.request.is_rate)?;
        let Ok(Posed::Method(source, _)) = self.filled(method_here, &self.task(method, None, &point.values), &[])
        else {
            return None;
        };
        source.method(None).ok().map(|method| method.steps())
    }

    /// The command that proves the linear rate of this method at one point.
    pub fn rate_command(&self, method: usize, values: &[Rational]) -> Option<String> {
        let Request { setting, set, vary, .. } = self.request;
        let word = |text: &str| match text.chars().all(|symbol| symbol.is_alphanumeric() || "-_./:=,".contains(symbol))
        {
            true => text.to_owned(),
            false => format!("'{text}'"),
        };
        let (mut source, mut setting, mut assignments) =
            (self.methods.get(method)?.source.clone(), setting.clone(), Vec::new());
        // --set would refuse a value from a range that has replaced the text's own.
        if vary.is_empty() || self.methods[method].parameters().is_empty() {
            let own = self.typed.iter().zip(values).map(|(name, value)| (name, text::number(value)));
            let (scope, known) = (&self.scopes[method], self.grid.region.known(values));
            let fixed =
                set.0.iter().filter_map(|(name, value)| Some((name, scope.value(value, None, &known).ok()?.text)));
            let read = fixed.chain(own).filter(|(name, _)| self.methods[method].target(name) != Ok(None));
            assignments.extend(read.map(|(name, value)| format!(" --set {}", word(&format!("{name}={value}")))));
        } else if let Ok(Posed::Method(filled, with_values)) = self.posed(&self.task(method, None, values)) {
            (source, setting) = (filled, *with_values);
        }
        let method = source.text().map_or_else(
            || format!("--method {}", word(source.name())),
            |text| format!("--recursion {}", word(&OpenText::on_one_line(text))),
        );
        let class = setting.given_class().map(|class| format!(" --class {class}"));
        let metric = (setting.metric != Default::default()).then(|| format!(" --metric {}", setting.metric));
        Some(format!("pep-run rate {method}{}", String::from_iter(class.into_iter().chain(metric).chain(assignments))))
    }
}

/// Those of the texts, and then those of `--vary`. One of these may replace one of those, and `--set` takes one away.
fn parameters(request: &Request, methods: &[Open]) -> Result<Vec<Parameter>> {
    let mut varied: Vec<Parameter> = Vec::new();
    for text in &request.vary {
        let parameter = Parameter::parse(text).map_err(|error| error.at("--vary"))?;
        let name = &parameter.name;
        refuse_if!(varied.iter().any(|other| other.name == *name), "--vary gives {name} two ranges");
        refuse_if!(request.set.has(name), "{name} has both a value from --set and a range from --vary; keep one");
        varied.push(parameter);
    }
    let mut parameters: Vec<Parameter> = Vec::new();
    for method in methods {
        let own_name = |typed: &str| match method.target(typed) {
            Ok(Some(Target::Text(Blank::Parameter(place)))) => Some(place),
            _ => None,
        };
        for (place, own) in method.parameters().iter().enumerate() {
            let is_set = request.set.0.iter().any(|(name, _)| own_name(name) == Some(place));
            let parameter = varied.iter().find(|other| own_name(&other.name) == Some(place)).unwrap_or(own);
            match parameters.iter().find(|other| other.name == parameter.name) {
                None => parameters.extend((!is_set).then(|| parameter.clone())),
                Some(other) if other.span.as_str().replace(' ', "") == parameter.span.as_str().replace(' ', "") => {}
                Some(_) => {
                    return Err(own
                        .span
                        .error("another method gives this name another range; choose one with --vary")
                        .at(method.source.name()));
                }
            }
        }
    }
    varied.retain(|parameter| parameters.iter().all(|other| other.name != parameter.name));
    Ok([parameters, varied].concat())
}
