//! Vectors that nothing reads, or that must be zero. Left in, they would leave the SDP with no strictly feasible point, or
//! hide its chain.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap, HashSet};

use crate::Rational;
use crate::class::Kind;
use crate::exact::{Linear, Vector, null_space};
use crate::statement::{Given, Oracle, Statement};

/// The normal vectors that nothing else depends on. A script makes one whenever it evaluates an indicator function.
pub fn idle_normals(statement: &Statement) -> Vec<Vector> {
    let mut uses = vec![0_usize; statement.vectors.len()];
    vectors_of(statement).flat_map(Vector::support).for_each(|place| uses[place] += 1);
    let sets = statement.oracles.iter().filter(|oracle| oracle.class.kind == Kind::Set);
    let normals = sets.flat_map(|oracle| &oracle.samples).map(|sample| &sample.value);
    normals.filter(|normal| normal.support().any(|place| uses[place] == 1)).cloned().collect()
}

/// The vectors that are orthogonal to some that they are a combination of, as the blocks of a zero gradient are. With
/// weights for the givens, whose sum is minus the sum of their squares.
pub fn self_orthogonal(statement: &Statement) -> (Vec<Vector>, Linear) {
    let (mut directions, mut places) = (Vec::new(), HashMap::new());
    // For each direction, those that it is orthogonal to, each with the given that says so and its weight there.
    let mut partners: BTreeMap<usize, BTreeMap<usize, (usize, Rational)>> = BTreeMap::new();
    for (given, Given { form, is_equality, .. }) in statement.givens.iter().enumerate() {
        let [(weight, vectors)] = &form.products[..] else { continue };
        if *is_equality && form.numbers.is_zero() && form.constant.is_zero() {
            let [(a, u), (b, v)] = vectors.each_ref().map(Vector::normalised);
            let [u, v] = [u, v].map(|vector| {
                *places.entry(vector).or_insert_with_key(|vector| {
                    directions.push(vector.clone());
                    directions.len() - 1
                })
            });
            for (u, v) in [(u, v), (v, u)] {
                partners.entry(u).or_default().insert(v, (given, weight * &a * &b));
            }
        }
    }
    let mut groups: BTreeMap<Vec<usize>, Vec<usize>> = BTreeMap::new();
    partners
        .iter()
        .for_each(|(&member, others)| groups.entry(others.keys().copied().collect()).or_default().push(member));
    let (mut zeros, mut weights) = (Vec::new(), Linear::default());
    for (others, group) in groups {
        let all: Vec<&Vector> = others.iter().chain(&group).map(|&member| &directions[member]).collect();
        let coordinate = |i: usize| Vector::of(&all.iter().map(|direction| direction.get(i)).collect::<Vec<_>>());
        let coordinates: Vec<Vector> = (0..statement.vectors.len()).map(coordinate).collect();
        for (_, relation) in null_space(&coordinates, all.len()) {
            let (of_others, of_group): (Vec<usize>, Vec<usize>) = relation.support().partition(|&i| i < others.len());
            let zero = of_group.iter().fold(Vector::default(), |sum, &i| sum.plus(&relation.get(i), all[i]));
            if zero.is_zero() {
                continue;
            }
            for (i, j) in of_group.iter().flat_map(|&i| of_others.iter().map(move |&j| (i, j))) {
                let (given, weight) = &partners[&group[i - others.len()]][&others[j]];
                weights.add(*given, relation.get(i) * relation.get(j) / weight);
            }
            zeros.push(zero);
        }
    }
    (zeros, weights)
}

/// The same problem without each sample that repeats an earlier one but for a subgradient that nothing reads. A script makes
/// one whenever it evaluates a sum of functions after a proximal step. That subgradient may as well be the earlier one.
pub fn without_idle_samples(statement: &Statement) -> Cow<'_, Statement> {
    let mut kept = Cow::Borrowed(statement);
    for (place, oracle) in statement.oracles.iter().enumerate().filter(|(_, oracle)| oracle.omitted.is_empty()) {
        let mut seen = HashSet::new();
        let repeats =
            (0..oracle.samples.len()).filter(|&i| !seen.insert((&oracle.samples[i].point, oracle.samples[i].level)));
        for i in Vec::from_iter(repeats).into_iter().rev() {
            if Some(i) != oracle.solution && is_idle(&oracle.samples[i].value, statement) {
                let Oracle { samples, solution, .. } = &mut kept.to_mut().oracles[place];
                samples.remove(i);
                *solution = solution.map(|at| at - usize::from(at > i));
            }
        }
    }
    kept
}

/// Whether one of the statement's vectors can move while all others stay, by a change of one unknown or of two together.
fn is_idle(vector: &Vector, statement: &Statement) -> bool {
    let others = || vectors_of(statement).filter(|other| !std::ptr::eq(*other, vector));
    vector.support().any(|unknown| {
        let Some(reader) = others().find(|other| !other.get(unknown).is_zero()) else { return true };
        let mut partners = reader.support().filter(|&partner| partner != unknown);
        partners.any(|partner| {
            let stays =
                |other: &Vector| other.get(unknown) * reader.get(partner) == other.get(partner) * reader.get(unknown);
            !stays(vector) && others().all(stays)
        })
    })
}

fn vectors_of(statement: &Statement) -> impl Iterator<Item = &Vector> {
    let samples =
        statement.oracles.iter().flat_map(|oracle| &oracle.samples).flat_map(|sample| [&sample.point, &sample.value]);
    samples.chain(statement.forms().flat_map(|form| &form.products).flat_map(|(_, vectors)| vectors))
}
