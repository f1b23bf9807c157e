//! What the name in `--set` or `--vary` stands for, and the method and the setting with its value put in.

use super::setting::Setting;
use super::source::Source;
use crate::class::OracleClass;
use crate::error::quoted;
use crate::language::{
    Arithmetic, Blank, Expression, Known, OpenText, Parameter, Scope, Value, finite_formula, one_formula,
};
use crate::method::{default_class, keys_of, require_known, text_of_problem};
use crate::spec::{self, suggestion};
use crate::{Rational, Result, text};

/// The values of `--set`, each with its name as it was typed.
#[derive(Debug, Clone, Default)]
pub struct Values(pub(crate) Vec<(String, Expression)>);

/// A method and its setting, whose numbers can still be chosen.
#[derive(Debug, Clone)]
pub(crate) struct Open {
    pub source: Source,
    /// That of a recursion, or of a named method that declares its oracles.
    text: Option<OpenText>,
    /// `None` for a job that takes no class and no noise.
    setting: Option<Setting>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Target {
    Text(Blank),
    MethodKey(&'static str),
    /// A name in a named method's values, as c is in `halpern:beta=1/(k+c)`.
    InKeys(String),
    ClassKey(&'static str),
    Noise,
}

/// The name without what it belongs to: mu for `f.mu`.
pub(crate) fn bare(name: &str) -> &str {
    name.rsplit('.').next().unwrap_or(name)
}

/// What a formula calls it. That is mu for `f.mu`, or f_mu if mu is something else to one of these methods.
pub(crate) fn name_in_formulas(typed: &str, methods: &[Open]) -> String {
    let is_own = |method: &Open| matches!(method.target(typed), Ok(Some(Target::Text(blank))) if !matches!(blank, Blank::Key(..)));
    let is_plain = |method: &Open| method.target(bare(typed)) == method.target(typed);
    if methods.iter().any(is_own) || methods.iter().all(is_plain) {
        bare(typed).into()
    } else {
        typed.replace('.', "_")
    }
}

impl Values {
    /// Each is `NAME=VALUE`.
    pub fn parse(assignments: &[String]) -> Result<Self> {
        let mut values = Self::default();
        for assignment in assignments {
            let place = format!("--set {}", quoted(assignment));
            let Some((name, value)) = assignment.split_once('=') else {
                refuse!("{place}: expected NAME=VALUE, as in g=1/2");
            };
            refuse_if!(values.has(name.trim()), "{place}: {} has a value already", name.trim());
            refuse_if!(value.matches('=').count() > 0, "{place}: give each value a --set of its own");
            values.0.push((name.trim().into(), one_formula(value).map_err(|error| error.at(place))?));
        }
        Ok(values)
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &String> + Clone {
        self.0.iter().map(|(name, _)| name)
    }

    /// Whether one of its formulas has this name.
    pub(crate) fn reads(&self, name: &str) -> bool {
        self.0.iter().any(|(_, value)| value.mentions(bare(name)) || value.mentions(&name.replace('.', "_")))
    }

    pub(crate) fn scope(&self, methods: &[Open]) -> Scope {
        Scope(self.0.iter().map(|(name, value)| (name_in_formulas(name, methods), value.clone())).collect())
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.0.iter().any(|(known, _)| known == name)
    }

    /// Each method and its setting with these values. A job that takes no class and no noise has no `setting`.
    pub fn put_in(&self, sources: Vec<Source>, setting: Option<&Setting>) -> Result<Vec<(Source, Setting)>> {
        if self.0.is_empty() {
            return Ok(sources.into_iter().map(|source| (source, setting.cloned().unwrap_or_default())).collect());
        }
        let methods: Vec<Open> = sources.into_iter().map(|source| Open::new(source, setting)).collect::<Result<_>>()?;
        self.names().filter(|name| !self.reads(name)).try_for_each(|name| require_read(&methods, name))?;
        methods.iter().try_for_each(|method| method.require_distinct(self.names()))?;
        let filled = |method: &Open| method.filled(&method.set(self, &method.scope(self, &[]), &[])?);
        methods.iter().map(filled).collect()
    }

    /// The same for one method.
    pub fn put_in_one(&self, source: Source, setting: Option<&Setting>) -> Result<(Source, Setting)> {
        Ok(self.put_in(vec![source], setting)?.remove(0))
    }
}

/// Refuses a name that none of these methods has.
pub(crate) fn require_read(methods: &[Open], name: &str) -> Result<()> {
    let targets: Vec<_> = methods.iter().map(|method| method.target(name)).collect::<Result<_>>()?;
    if targets.iter().zip(methods).any(|(target, method)| target.as_ref().is_some_and(|target| method.reads(target))) {
        return Ok(());
    }
    let mut names: Vec<String> = methods.iter().flat_map(Open::names).collect();
    names.sort();
    names.dedup();
    let guess = suggestion(name, names.iter().map(String::as_str).filter(|known| known.len() > 2));
    let choice = if names.is_empty() {
        "it has no number to choose".into()
    } else {
        format!("choose from {}", names.join(", "))
    };
    refuse!("nothing in the method or its class reads {};{guess} {choice}", quoted(name))
}

impl Open {
    pub fn new(source: Source, setting: Option<&Setting>) -> Result<Self> {
        let text = match &source {
            Source::Named(spec) => require_known(spec)
                .and_then(|()| text_of_problem(spec))
                .map_err(|error| error.at(format!("method {}", quoted(spec))))?,
            Source::Text { text, .. } => Some(text.clone()),
            Source::Whole(method) => method.problem().map(String::from),
        };
        let text = text.map(|text| OpenText::parse(&text).map_err(|error| error.at(source.name()))).transpose()?;
        Ok(Self { source, text, setting: setting.cloned() })
    }

    /// Those that its text gives a range.
    pub fn parameters(&self) -> &[Parameter] {
        self.text.as_ref().map_or(&[], OpenText::parameters)
    }

    /// The values that are set, the text's constants, and the keys of the classes that are neither set nor `varied`.
    pub fn scope(&self, values: &Values, varied: &[String]) -> Scope {
        let alone = std::slice::from_ref(self);
        let is_kept = |key: &str| values.names().chain(varied).all(|name| self.target(name) != self.target(key));
        let keys = self.given_keys().into_iter().filter(|(key, _)| is_kept(key));
        let constants = self.text.iter().flat_map(|text| text.constants().0);
        let keys = keys.map(|(key, value)| (name_in_formulas(&key, alone), value));
        let shared = self
            .text
            .iter()
            .flat_map(OpenText::names)
            .filter(|name| self.namesakes(name).contains(&format!("method_{name}")));
        let own = shared.filter_map(|name| Some((format!("method_{name}"), one_formula(&name).ok()?)));
        Scope(values.scope(alone).0.into_iter().chain(constants).chain(keys).chain(own).collect())
    }

    /// What a formula calls each thing that this name could stand for, if there are several.
    pub fn namesakes(&self, name: &str) -> Vec<String> {
        let readings = self.readings(name, false).ok().filter(|readings| readings.len() > 1);
        readings.iter().flatten().map(|(owner, ..)| format!("{owner}_{name}")).collect()
    }

    /// The finite keys of the declared classes or of `--class`, as `f.L` or `class.L`. A default class may follow the method.
    fn given_keys(&self) -> Vec<(String, Expression)> {
        let class = self.class(&self.source).filter(|_| self.setting.as_ref().and_then(Setting::given_class).is_some());
        let of_class = class.iter().filter_map(|class| spec::Spec::parse(class).ok()).flat_map(|mut class| {
            let keys = OracleClass::defaults(&class.name).iter();
            keys.filter_map(move |(key, default)| {
                let value = class.text(key).unwrap_or((*default).into());
                Some((format!("class.{key}"), finite_formula(&value)?))
            })
        });
        of_class.chain(self.text.iter().flat_map(OpenText::key_values)).collect()
    }

    /// Refuses two names for one thing, as mu and f.mu may be.
    pub fn require_distinct<'a>(&self, names: impl Iterator<Item = &'a String>) -> Result<()> {
        let mut known: Vec<(&String, Target)> = Vec::new();
        for name in names {
            let Some(target) = self.target(name)? else { continue };
            if let Some((other, _)) = known.iter().find(|(_, other)| *other == target) {
                refuse!("{other} and {name} are the same thing; keep one");
            }
            known.push((name, target));
        }
        Ok(())
    }

    /// A text may give a range to a name that it never uses.
    fn reads(&self, target: &Target) -> bool {
        let (Target::Text(Blank::Parameter(place)), Some(text)) = (target, &self.text) else { return true };
        let name = &self.parameters()[*place].name;
        text.reads(name) || text.in_range(name).is_some()
    }

    /// Its name and its class, without the keys that have these names.
    pub fn described<'a>(&self, names: impl Iterator<Item = &'a String>) -> (String, Option<String>) {
        let (mut name, mut class) = (self.source.name().to_owned(), self.class(&self.source));
        for (key, target) in names.filter_map(|typed| Some((bare(typed), self.target(typed).ok()??))) {
            match target {
                Target::Text(Blank::Key(..)) | Target::Noise => {}
                Target::ClassKey(key) => class = class.map(|class| spec::with_key(&class, key, None)),
                _ if matches!(self.source, Source::Named(_)) => name = spec::with_key(&name, key, None),
                _ => {}
            }
        }
        (name, class)
    }

    fn spec(&self) -> Option<&str> {
        if let (Source::Named(spec), None) = (&self.source, &self.text) { Some(spec) } else { None }
    }

    /// The class of a method on one operator, as `--class` would name it.
    pub fn class(&self, source: &Source) -> Option<String> {
        let setting = self.setting.as_ref().filter(|_| !self.text.as_ref().is_some_and(OpenText::is_declared))?;
        let default = || match source {
            Source::Named(spec) => default_class(spec),
            Source::Whole(method) => setting.class(method).ok().map(|class| class.to_string()),
            Source::Text { .. } => None,
        };
        Some(
            setting
                .given_class()
                .map(ToString::to_string)
                .or_else(default)
                .unwrap_or_else(|| setting.chosen_class().to_string()),
        )
    }

    fn class_keys(&self) -> Vec<&'static str> {
        let keys =
            self.class(&self.source).map(|class| OracleClass::defaults(class.split(':').next().unwrap_or_default()));
        keys.unwrap_or_default().iter().map(|(key, _)| *key).collect()
    }

    /// All that [`target`](Self::target) would find.
    fn names(&self) -> Vec<String> {
        let noise = self.class(&self.source).map(|_| "noise");
        let keys = self.spec().map(keys_of).into_iter().flatten().chain(self.class_keys()).chain(noise);
        keys.map(String::from).chain(self.text.iter().flat_map(OpenText::names)).collect()
    }

    /// What `name` could stand for, each with the word that goes before it to choose that, and with a description.
    fn readings(&self, name: &str, is_chosen: bool) -> Result<Vec<(&str, Target, String)>> {
        let mut readings = Vec::new();
        if let Some(text) = &self.text {
            let blank = text.blank(name).map_err(|error| error.at(self.source.name()))?;
            let is_parameter = matches!(blank, Some(Blank::Parameter(_)));
            let blank = blank.filter(|blank| {
                is_parameter
                    || text.reads(name)
                    || (matches!(blank, Blank::Constant(_)) && text.in_range(name).is_some())
            });
            readings.extend(blank.map(|blank| ("method", Target::Text(blank), "the method's own name".into())));
            if is_parameter && !is_chosen {
                return Ok(readings);
            }
            // A key that is given by the text's own name changes along with it.
            let keys: Vec<_> = text.keys(name).collect();
            let is_tied = !is_chosen && keys.iter().any(|(.., follows)| *follows);
            for (oracle, key, _) in keys.into_iter().filter(|_| !is_tied) {
                readings.push((oracle, Target::Text(key), format!("the key of the class of {oracle}")));
            }
        }
        if let Some(spec) = self.spec() {
            let key = keys_of(spec).into_iter().find(|key| *key == name).map(Target::MethodKey);
            let target = key.or_else(|| spec::reads(spec, name).then(|| Target::InKeys(name.into())));
            readings.extend(target.map(|target| ("method", target, format!("that of the method {spec}"))));
        }
        if let Some(class) = self.class(&self.source) {
            let key = self.class_keys().into_iter().find(|key| *key == name).map(Target::ClassKey);
            readings.extend(key.map(|key| ("class", key, format!("the key of the class {class}"))));
            readings
                .extend((name == "noise").then(|| ("class", Target::Noise, "the error that --noise allows".into())));
        }
        // A range that has the name of a key reads that key.
        let in_range = self.text.as_ref().and_then(|text| text.in_range(name)).filter(|_| readings.is_empty());
        readings.extend(in_range.map(|blank| ("method", Target::Text(blank), "the name in a range".into())));
        Ok(readings)
    }

    /// `None` if nothing here reads that name. It is an error if it could be two things.
    pub fn target(&self, typed: &str) -> Result<Option<Target>> {
        let (owner, name) = typed.rsplit_once('.').map_or((None, typed), |(owner, name)| (Some(owner), name));
        let mut readings = self.readings(name, owner.is_some())?;
        readings.retain(|(of, ..)| owner.is_none_or(|owner| owner == *of));
        if readings.len() < 2 {
            return Ok(readings.pop().map(|(_, target, _)| target));
        }
        let choices: Vec<_> = readings.iter().map(|(owner, _, what)| format!("{owner}.{name} for {what}")).collect();
        let is_declared = self.text.as_ref().is_some_and(OpenText::is_declared);
        let together = match self.spec().filter(|spec| default_class(spec).is_some()) {
            _ if is_declared => {
                format!(". To move them together, give the class that name in the recursion, as in CLASS:{name}={name}")
            }
            Some(spec) if self.setting.as_ref().and_then(Setting::given_class).is_none() => {
                format!(
                    ". To move them together, give the method as {} and use c",
                    spec::with_key(spec, name, Some("c"))
                )
            }
            _ => String::new(),
        };
        refuse!(
            "{}: {name} could be more than one thing; write {}{together}",
            self.source.name(),
            choices.join(", or ")
        )
    }

    /// The values of `--set` that it reads, where the parameters are `known`. One outside its range is refused.
    pub fn set<'a>(&self, values: &'a Values, scope: &Scope, known: &Known) -> Result<Vec<Assigned<'a>>> {
        let mut assigned = Vec::new();
        for (name, formula) in &values.0 {
            let Some(target) = self.target(name)? else { continue };
            let value = scope.value(formula, None, known).map_err(|error| error.at(format!("--set {name}")))?;
            if let Target::Text(Blank::Parameter(place)) = &target {
                let parameter = &self.parameters()[*place];
                let number = value.number.as_ref().map_err(|_| {
                    let cause = format!(
                        "{name} = {} is no single number in this range; for a formula in n or k, take the range out",
                        value.text
                    );
                    parameter.span.error(cause).at(self.source.name())
                })?;
                // A range that depends on a parameter with no value yet has no ends to check.
                if scope.extent(parameter, known).is_ok_and(|extent| !extent.holds(number)) {
                    let cause =
                        format!("{name} = {} is outside this range; choose a value in it, or widen it", value.text);
                    return Err(parameter.span.error(cause).at(self.source.name()));
                }
            }
            assigned.push(Assigned { name, target, value });
        }
        Ok(assigned)
    }

    /// The method and the setting with these values.
    pub fn filled(&self, assigned: &[Assigned]) -> Result<(Source, Setting)> {
        let (mut source, mut setting, mut blanks) =
            (self.source.clone(), self.setting.clone().unwrap_or_default(), Vec::new());
        for Assigned { target, value, .. } in assigned {
            match (target, &mut source) {
                (Target::Text(blank), _) => blanks.push((*blank, value.text.as_str())),
                (Target::InKeys(name), Source::Named(spec)) => {
                    *spec = spec::with_name_replaced(spec, name, &value.text)
                }
                _ => {}
            }
        }
        // A default class follows the method's keys, but `method.L` stands for the method's alone.
        let (unmoved, mut class) = (self.class(&source), None);
        for each in assigned {
            match (&each.target, &mut source) {
                (Target::Noise, _) => setting = setting.with_noise(each.fraction()?)?,
                (Target::ClassKey(key), _) => {
                    let spec = class.or(unmoved.clone()).unwrap_or_default();
                    class = Some(spec::with_key(&spec, key, Some(&each.fraction()?.to_string())));
                }
                (Target::MethodKey(key), Source::Named(spec)) => {
                    *spec = spec::with_key(spec, key, Some(&each.value.text));
                    class = class.or(unmoved.clone().filter(|_| self.class_keys().contains(key)));
                }
                _ => {}
            }
        }
        if let Some(text) = self.text.as_ref().filter(|_| !blanks.is_empty()) {
            let of_text = assigned.iter().filter(|each| matches!(each.target, Target::Text(_)));
            let shown: Vec<_> = of_text.map(|each| format!("{} = {}", each.name, each.shown())).collect();
            let (name, text) = (format!("{} with {}", source.name(), shown.join(", ")), text.filled(&blanks));
            let own_length = self.source.text().is_none().then(|| self.source.method(None).ok()).flatten();
            source = Source::Text { name, text };
            if let Some(method) = own_length {
                source = Source::Whole(source.method(Some(method.steps().into()))?.into());
            }
        }
        let class = class.map(|class| class.parse()).transpose()?;
        Ok((source, class.into_iter().fold(setting, Setting::with_class)))
    }
}

pub(crate) struct Assigned<'a> {
    pub name: &'a str,
    pub target: Target,
    pub value: Value,
}

impl Assigned<'_> {
    fn fraction(&self) -> Result<Rational> {
        let (name, number) = (self.name, self.value.number.clone()?);
        number
            .exact()
            .cloned()
            .ok_or_else(|| bad_input!("{name} must be a fraction or a decimal, not {}", self.value.text))
    }

    fn shown(&self) -> String {
        self.fraction().map_or_else(|_| self.value.text.clone(), |fraction| text::number(&fraction))
    }
}
