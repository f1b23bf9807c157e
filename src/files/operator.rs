//! Operator files: samples, or an affine map. Lipschitz samples with no noise are written as version 1.

use ndarray::{Array1, Array2};
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};

use super::class::StoredClass;
use super::json::{self, Exact, Format, required};
use super::text::decode;
use crate::class::Class;
use crate::operator::{Extension, Instance, SampledOperator, Samples};
use crate::{Result, to_f64};

const SAMPLES: Format = Format { name: "pep-run/operator", version: 2 };
const AFFINE: Format = Format { name: "pep-run/affine", version: 1 };

#[derive(Serialize, Deserialize)]
struct File {
    format: String,
    version: u32,
    /// Version 1 has this, and version 2 `class` and `extension`.
    #[serde(skip_serializing_if = "Option::is_none")]
    lipschitz: Option<Exact>,
    #[serde(skip_serializing_if = "Option::is_none")]
    class: Option<StoredClass>,
    #[serde(skip_serializing_if = "Option::is_none")]
    extension: Option<String>,
    start: Vec<f64>,
    fixed_point: Vec<f64>,
    points: Vec<Vec<f64>>,
    images: Vec<Vec<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    angle: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    scale: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    errors: Option<Vec<Vec<f64>>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    drift: Vec<[f64; 2]>,
}

/// A misspelt `offset` must not pass for a missing one.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Affine {
    #[serde(rename = "format")]
    _format: IgnoredAny,
    #[serde(rename = "version")]
    _version: IgnoredAny,
    #[serde(rename = "name")]
    _name: Option<IgnoredAny>,
    matrix: Vec<Vec<f64>>,
    offset: Option<Vec<f64>>,
    start: Vec<f64>,
}

/// Reads a file of the format `pep-run/operator` or `pep-run/affine`.
pub fn read_operator(bytes: &[u8]) -> Result<Instance> {
    let text = decode(bytes)?;
    if json::format_of(&text, &[SAMPLES, AFFINE])? == AFFINE {
        let Affine { matrix, offset, start, .. } = json::parse(&text)?;
        let offset = offset.map_or_else(|| Array1::zeros(matrix.len()), Array1::from);
        return Instance::affine(table("matrix", &matrix)?, offset, start.into());
    }
    read_samples(bytes).map(Instance::from)
}

/// Reads a file of the format `pep-run/operator`, as [`write_operator`] writes it.
pub fn read_samples(bytes: &[u8]) -> Result<SampledOperator> {
    let text = decode(bytes)?;
    let is_first = json::format_of(&text, &[SAMPLES])?.version == 1;
    let file: File = json::parse(&text)?;
    let place = |name: &str, wanted: &Vec<f64>| {
        let found = file.points.iter().position(|point| point == wanted);
        found.ok_or_else(|| bad_input!("{name} must be one of the points"))
    };
    let (start, fixed_point) = (place("start", &file.start)?, place("fixed_point", &file.fixed_point)?);
    let (points, images) = (table("points", &file.points)?, table("images", &file.images)?);
    let samples = Samples { points, images, start, fixed_point, drift: file.drift };
    let class = match is_first {
        true => Class::lipschitz(required(file.lipschitz, "lipschitz")?.0)?,
        false => required(file.class, "class")?.read()?,
    };
    let mut operator = SampledOperator::of(samples, &class)?;
    if let Some(angle) = file.angle {
        operator =
            operator.into_rotation(angle, required(file.scale.or(class.as_lipschitz().map(to_f64)), "scale")?)?;
    }
    if !is_first && required(file.extension, "extension")? != extension_name(&operator) {
        refuse!("extension must be {:?} for these samples", extension_name(&operator));
    }
    operator.with_errors(file.errors.map(|errors| table("errors", &errors)).transpose()?)
}

fn extension_name(operator: &SampledOperator) -> &'static str {
    match operator.extension {
        Extension::Kirszbraun => "kirszbraun",
        Extension::Rotation { .. } => "rotation",
        Extension::Nearest => "nearest",
        Extension::None => "none: samples only",
    }
}

fn table(name: &str, rows: &[Vec<f64>]) -> Result<Array2<f64>> {
    let width = rows.first().map_or(0, Vec::len);
    match rows.iter().position(|row| row.len() != width) {
        Some(place) => Err(bad_input!("{name}[{place}] has {} entries, but {name}[0] has {width}", rows[place].len())),
        None => Ok(Array2::from_shape_fn((rows.len(), width), |(i, j)| rows[i][j])),
    }
}

/// Writes an operator file as one line of JSON. Every float reads back to the same bits.
pub fn write_operator(operator: &SampledOperator, out: impl std::io::Write) -> std::io::Result<()> {
    let rows = |table: &Array2<f64>| table.rows().into_iter().map(|row| row.to_vec()).collect();
    let lipschitz = operator.class().as_lipschitz().filter(|_| operator.errors().is_none());
    let rotation =
        if let Extension::Rotation { angle, scale } = operator.extension { Some((angle, scale)) } else { None };
    let file = File {
        format: SAMPLES.name.into(),
        version: if lipschitz.is_some() { 1 } else { SAMPLES.version },
        lipschitz: lipschitz.map(Exact::of),
        class: lipschitz.is_none().then(|| operator.class().into()),
        extension: lipschitz.is_none().then(|| extension_name(operator).into()),
        start: operator.start().to_vec(),
        fixed_point: operator.fixed_point().to_vec(),
        points: rows(operator.points()),
        images: rows(operator.images()),
        angle: rotation.map(|(angle, _)| angle),
        scale: rotation.filter(|_| lipschitz.is_none()).map(|(_, scale)| scale),
        errors: operator.errors().map(rows),
        drift: operator.samples.drift.clone(),
    };
    json::write(&file, out)
}
