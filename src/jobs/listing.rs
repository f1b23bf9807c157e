//! The catalogues of methods, operators and classes.

use crate::class::{DECLARABLE, DEFINITIONS};
use crate::{CatalogueEntry, method, operator};

/// A name, then its parameters, definition, what is known, and source.
pub(crate) type Entry<Text = &'static str> = (&'static str, [Text; 4]);

/// The entries that read a file, which the command line knows too.
const WEIGHTS: [&str; 4] = [
    "file=FILE, a table like an H-matrix or the JSON of `pep-run check`",
    "the method whose proof has these weights on its pairs",
    "4/N², tight and optimal, if no weight is negative",
    "design from weights",
];
const AFFINE: [&str; 4] =
    ["file=FILE, of the format pep-run/affine", "y ↦ A y + b", "y⋆ is computed, if there is one", "your file"];
const SAMPLED: [&str; 4] = [
    "",
    "the Kirszbraun extension of the samples in a pep-run/operator file",
    "y⋆ is in the file",
    "`pep-run worst-case`",
];

/// A catalogue, with a few fields for each name.
#[derive(Debug, Clone)]
pub struct Listing {
    pub(crate) title: &'static str,
    pub(crate) keys: [&'static str; 4],
    pub(crate) entries: Vec<Entry<String>>,
    /// Whether the definitions are the texts of methods.
    has_recursions: bool,
    pub(crate) usage: &'static str,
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
        has_recursions: true,
        keys: ["parameters", "recursion", "rate", "source"],
        entries: [entries(method::CATALOGUE, &[("weights", WEIGHTS)]), entries(method::PROBLEMS, &[])].concat(),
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
        has_recursions: false,
        keys: ["parameters", "definition", "fixed_point", "source"],
        entries: entries(operator::CATALOGUE, &[("affine", AFFINE), ("FILE", SAMPLED)]),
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
        has_recursions: false,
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
    pub(crate) fn is_recursion(&self, [_, definition, ..]: &[String; 4]) -> Option<bool> {
        self.has_recursions.then(|| definition.contains(" = "))
    }
}
