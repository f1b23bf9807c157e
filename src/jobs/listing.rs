//! The catalogues, as text and as JSON.

use std::fmt;

use serde::{Serialize, Serializer};
use serde_json::{Map, Value, json};

use crate::class::{DECLARABLE, DEFINITIONS};
use crate::views::page::{LaidOut, Page};
use crate::{CatalogueEntry, method, operator};

/// A name, then its parameters, definition, what is known, and source.
type Entry<Text = &'static str> = (&'static str, [Text; 4]);

/// The entries that read a file, which the command line knows too.
const WEIGHTS: Entry = (
    "weights",
    [
        "file=FILE, a table like an H-matrix or the JSON of `pep-run check`",
        "the method whose proof has these weights on its pairs",
        "4/N², tight and optimal, if no weight is negative",
        "design from weights",
    ],
);
const OPERATOR_FILES: [Entry; 2] = [
    (
        "affine",
        ["file=FILE, of the format pep-run/affine", "y ↦ A y + b", "y⋆ is computed, if there is one", "your file"],
    ),
    (
        "FILE",
        [
            "",
            "the Kirszbraun extension of the samples in a pep-run/operator file",
            "y⋆ is in the file",
            "`pep-run worst-case`",
        ],
    ),
];

/// A catalogue, with a few fields for each name.
#[derive(Debug, Clone)]
pub struct Listing {
    title: &'static str,
    keys: [&'static str; 4],
    entries: Vec<Entry<String>>,
    usage: &'static str,
}

fn entries(catalogue: &[CatalogueEntry], more: &[Entry]) -> Vec<Entry<String>> {
    let listed =
        catalogue.iter().map(|entry| (entry.name, [entry.parameters, entry.definition, entry.known, entry.source]));
    listed.chain(more.iter().copied()).map(|(name, values)| (name, values.map(String::from))).collect()
}

/// The named methods, each with its recursion, rate and source.
pub fn methods() -> Listing {
    Listing {
        title: "methods",
        keys: ["parameters", "recursion", "rate", "source"],
        entries: [entries(method::CATALOGUE, &[WEIGHTS]), entries(method::PROBLEMS, &[])].concat(),
        usage: "Write --method NAME:key=value,… with -N N or --steps n, or paste a recursion into --recursion.\n\
                Steps count from k = 0, A is I − T, and rates are the worst squared residual for ‖y0 − y⋆‖ = 1.\n\
                A text that declares names states its own problem, and its rate is that of its measure, at the defaults.\n\
                --dual and --then-ohm STEPS apply to any other method.",
    }
}

/// The built-in operators.
pub fn operators() -> Listing {
    Listing {
        title: "operators",
        keys: ["parameters", "definition", "fixed_point", "source"],
        entries: entries(operator::CATALOGUE, &OPERATOR_FILES),
        usage: "Write pep-run simulate --operator NAME:key=value,…\n\
                A text that declares its oracles takes one part for each, which parts=… chooses: from lasso, squares,l1 and\n\
                orthant; from feasibility, orthant,affine; from bilinear, saddle, and box and l1. The first are the default.",
    }
}

/// The classes of operators, functions and sets, each with its inequality, its source, and whether it is tight.
pub fn classes() -> Listing {
    let entry = |name, parameters: &[(&str, &str)], rest: [&str; 3]| {
        let parameters: Vec<String> = parameters.iter().map(|(key, default)| format!("{key}={default}")).collect();
        (name, [&parameters.join(", "), rest[0], rest[1], rest[2]].map(String::from))
    };
    let of_operators = DEFINITIONS.iter().map(|definition| {
        entry(definition.name, definition.parameters, [definition.inequality, definition.tight, definition.source])
    });
    let declarable =
        DECLARABLE.iter().map(|class| entry(class.name, class.parameters, [class.inequality, "yes", class.source]));
    Listing {
        title: "classes",
        keys: ["parameters", "inequality", "tight", "source"],
        entries: of_operators.chain(declarable).collect(),
        usage: "Write --class NAME:key=value,… With A = I − T, and for any two points, y⋆ included, d is their\n\
                difference, a that of their residuals A y, and t = d − a that of their images.\n\
                Where a class is not tight, the SDP's value is an upper bound on the worst case.\n\
                A text declares f in NAME:key=value,… Only a text takes the classes from maximal-monotone on. There d is\n\
                x_i − x_j and a is g_i − g_j, for the operator's values or the (sub)gradients g.",
    }
}

impl Listing {
    /// A designed method has a description in the place of its recursion.
    fn is_recursion(&self, [_, definition, ..]: &[String; 4]) -> Option<bool> {
        (self.keys[1] == "recursion").then(|| definition.contains(" = "))
    }
}

impl Serialize for Listing {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let object = |(name, values): &Entry<String>| {
            let texts = self
                .keys
                .into_iter()
                .zip(values.iter().map(String::as_str))
                .chain([("name", *name)])
                .map(|(key, value)| (key.into(), value.into()));
            texts.chain(self.is_recursion(values).map(|is| ("is_recursion".into(), is.into()))).collect()
        };
        json!({self.title: self.entries.iter().map(object).collect::<Vec<Map<String, Value>>>()}).serialize(serializer)
    }
}

impl LaidOut for Listing {
    fn lay_out(&self, f: &mut dyn Page) -> fmt::Result {
        for (name, values) in &self.entries {
            let mut fields: Vec<(String, String)> = Vec::new();
            for (key, value) in self.keys.iter().zip(values).filter(|(_, value)| !value.is_empty()) {
                match (*key, self.is_recursion(values)) {
                    // One statement a line, so that none is wrapped and all can be pasted.
                    ("recursion", Some(true)) => {
                        fields.extend(value.split("; ").enumerate().map(|(place, statement)| {
                            (if place == 0 { "recursion" } else { "" }.into(), statement.into())
                        }))
                    }
                    ("recursion", _) => fields.push(("designed".into(), value.clone())),
                    _ => fields.push((key.replace('_', " "), value.clone())),
                }
            }
            f.fields(name, &fields.iter().map(|(label, value)| (label.as_str(), value.clone())).collect::<Vec<_>>())?;
            writeln!(f)?;
        }
        writeln!(f, "{}", self.usage)
    }
}
