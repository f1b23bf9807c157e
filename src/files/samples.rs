//! Files with the samples of a text's oracles.

use std::collections::BTreeMap;

use ndarray::Array1;
use serde::{Deserialize, Serialize};

use super::json::{self, Format};
use crate::Result;
use crate::class::{Kind, OracleClass};
use crate::error::quoted;
use crate::language::Seen;
use crate::operator::tables::{Row, Table, Tables};
use crate::statement::Origin;

const FORMAT: Format = Format { name: "pep-run/samples", version: 1 };
const CALLS: [(&str, Origin); 3] =
    [("value", Origin::Evaluation), ("prox", Origin::Resolvent), ("member", Origin::Member)];
/// The check of more pairs would take minutes. No SDP has as many.
const MOST_SAMPLES: usize = 2000;

#[derive(Serialize, Deserialize)]
struct File {
    format: String,
    version: u32,
    start: Vec<f64>,
    vectors: BTreeMap<String, Vec<f64>>,
    oracles: Vec<StoredOracle>,
}

#[derive(Serialize, Deserialize)]
struct StoredOracle {
    name: String,
    class: String,
    solution: Option<usize>,
    samples: Vec<StoredSample>,
}

#[derive(Serialize, Deserialize)]
struct StoredSample {
    label: String,
    call: String,
    point: Vec<f64>,
    value: Vec<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    function_value: Option<f64>,
}

/// A file has the values of a map S, and a table those of I − S.
fn flipped(kind: Kind, point: &Array1<f64>, value: Array1<f64>) -> Array1<f64> {
    if kind == Kind::Map { point - value } else { value }
}

pub(crate) fn read(bytes: &[u8]) -> Result<Tables> {
    let text = super::read_text(bytes)?;
    json::format_of(&text, &[FORMAT])?;
    let File { start, vectors, oracles, .. } = json::parse(&text)?;
    let vector = |entries: Vec<f64>, what: &str| match entries.len() {
        0 => Err(bad_input!("{what} has no coordinates")),
        count if count == start.len() => Ok(Array1::from(entries)),
        count => Err(bad_input!("{what} has {count} coordinates, and the start has {}", start.len())),
    };
    let row = |kind: Kind, StoredSample { label, call, point, value, function_value }| {
        let origin = CALLS.iter().find(|(name, _)| *name == call).map(|&(_, origin)| origin);
        let origin = origin.ok_or_else(|| bad_input!("call is value, prox or member, not {}", quoted(&call)))?;
        let level = if kind == Kind::Function { json::required(function_value, "function_value")? } else { 0.0 };
        let point = vector(point, "point")?;
        Ok(Row { label, origin, seen: Seen { value: flipped(kind, &point, vector(value, "value")?), point, level } })
    };
    let table = |StoredOracle { name, class, solution, samples }| {
        let class = OracleClass::parse(&class).map_err(|error| error.at("class"))?;
        too_large_if!(samples.len() > MOST_SAMPLES, "it has more than {MOST_SAMPLES} samples, which is the limit");
        refuse_if!(solution.is_some_and(|place| place >= samples.len()), "solution is the place of no sample");
        let rows = samples.into_iter().zip(0..).map(|(sample, i)| {
            row(class.kind, sample).map_err(|error: crate::Error| error.at(format!("samples[{i}]")))
        });
        Ok(Table { name, solution, rows: rows.collect::<Result<_>>()?, class })
    };
    let inputs = vectors.into_iter().map(|(name, entries)| vector(entries, &quoted(&name)).map(|input| (name, input)));
    let oracles = oracles.into_iter().zip(0..);
    let oracles = oracles.map(|(oracle, i)| table(oracle).map_err(|error| error.at(format!("oracles[{i}]"))));
    let start = vector(start.clone(), "start")?;
    Ok(Tables { start, inputs: inputs.collect::<Result<_>>()?, oracles: oracles.collect::<Result<_>>()? })
}

pub(crate) fn write(tables: &Tables, out: impl std::io::Write) -> std::io::Result<()> {
    let sample = |kind: Kind, Row { label, origin, seen }: &Row| StoredSample {
        label: label.clone(),
        call: CALLS.iter().filter(|(_, listed)| listed == origin).map(|(name, _)| *name).collect(),
        point: seen.point.to_vec(),
        value: flipped(kind, &seen.point, seen.value.clone()).to_vec(),
        function_value: (kind == Kind::Function).then_some(seen.level),
    };
    let oracle = |Table { name, class, solution, rows }: &Table| StoredOracle {
        name: name.clone(),
        class: class.spec.clone(),
        solution: *solution,
        samples: rows.iter().map(|row| sample(class.kind, row)).collect(),
    };
    let vectors = tables.inputs.iter().map(|(name, vector)| (name.clone(), vector.to_vec())).collect();
    let (start, oracles) = (tables.start.to_vec(), tables.oracles.iter().map(oracle).collect());
    let file = File { format: FORMAT.name.into(), version: FORMAT.version, start, vectors, oracles };
    json::write(&file, out)
}
