//! The catalogues of methods, operators and classes.

use crate::class::{DECLARABLE, DEFINITIONS};
use crate::{CatalogueEntry, method, operator};

/// A name, then its parameters, definition, what is known, and source.
pub(crate) type Entry<Text = &'static str> = (&'static str, [Text; 4]);

/// The entries that read a file, which the command line knows too.
const WEIGHTS: [&str; 4] = [
    "file=FILE, a table like an H-matrix or the JSON of `pep-run check`",
    "the method whose proof has these weights as the multipliers of its pairs",
    "4/N², tight and optimal, if no weight is negative",
    "built from the multipliers of its proof",
];
const AFFINE: [&str; 4] =
    ["file=FILE, of the format pep-run/affine", "y ↦ A y + b", "y⋆ is computed, if there is one", "your file"];
const SAMPLED: [&str; 4] = [
    "",
    "an operator through the points and images in a pep-run/operator file, by Kirszbraun extension",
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
        usage: "Write --method NAME:key=value,… with --steps n or -N N, or paste a recursion into --recursion.\n\
                n is the number of steps, N is the number of points (n + 1, if a step evaluates T once), and k counts from 0.\n\
                A method on T looks for a fixed point y⋆, and A is I − T. Its rate is the worst ‖y − T y‖² at the last\n\
                iterate, for ‖y0 − y⋆‖ = 1. Only these methods take --dual, --glue, --then and --then-ohm.\n\
                The methods from gradient-descent on declare their own functions or operators, and star is a solution.\n\
                Their rate bounds what follows the word measure, with the default parameters.\n\
                A rate is tight if some problem attains it, and optimal if no method has a better one.\n\
                OHM is the optimal Halpern method, KM the Krasnoselskii–Mann iteration, FEG the fast extragradient\n\
                method, EAG the extra anchored gradient method, and OC-Halpern the optimal contractive Halpern method.\n\
                The H-matrix holds a method's step sizes, and the H-dual has that matrix reflected in its anti-diagonal.\n\
                Some methods are defined by their proof, in which the pair (k,j) is the inequality between y[k−1] and y[j−1].",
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
                N is the number of steps plus one. A method on T runs on any of these. A method that declares its own\n\
                functions or operators runs on one of the three below, and takes one part of the problem for each\n\
                name that it declares. Choose other parts as in lasso:parts=squares,orthant.\n  \
                lasso        squares and l1 by default; also orthant\n  \
                feasibility  orthant and affine\n  \
                bilinear     saddle by default; also box and l1",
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
        usage: "For a method on T, write --class NAME:key=value,… Each inequality holds between any two points x and y,\n\
                the fixed point y⋆ included, with d = x − y, t = T x − T y, a = A x − A y, and A = I − T.\n\
                In a recursion, declare a function, an operator or a set as in f in NAME:key=value,… The classes from\n\
                maximal-monotone on can be used only that way. For them d = x_i − x_j and a = g_i − g_j, where g_i is the\n\
                operator's value or the (sub)gradient at x_i, and f_i is the function's value.\n\
                A class is tight if its inequalities are interpolation conditions: any points that meet them come from\n\
                a member of the class. If it is not, the computed value is only an upper bound on the worst case.",
    }
}

impl Listing {
    /// A designed method has a description in the place of its recursion.
    pub(crate) fn is_recursion(&self, [_, definition, ..]: &[String; 4]) -> Option<bool> {
        self.has_recursions.then(|| definition.contains(" = "))
    }
}
