//! A solid with curved faces, in a box of three axes.

use super::axis::{Axis, Scale};
use super::chart::{Series, append_legend};
use super::figure::{Align, Figure, GREY, GRID, INK, PALETTE, Point, TEXT_SIZE, TITLE_HEIGHT, WIDTH};

pub type Position = [f64; 3];

pub struct Solid {
    /// The outline of each face.
    pub faces: Vec<Vec<Position>>,
    pub edges: Vec<Vec<Position>>,
    /// A position, its letter, and what the legend says of it.
    pub vertices: Vec<(Position, char, &'static str)>,
}

const AZIMUTH: f64 = 0.62;
const ELEVATION: f64 = 0.38;
const SIZE: f64 = 300.0;
const HEIGHT: f64 = 470.0;

pub fn solid(title: &str, labels: [&str; 3], solid: &Solid) -> Figure {
    let mut figure = Figure::new(title);
    figure.height += HEIGHT;
    let axes = [0, 1, 2].map(|i| Axis::around(Scale::Linear, solid.edges.iter().flatten().map(|position| position[i])));
    let in_box = |position: &Position| [0, 1, 2].map(|i| axes[i].place(position[i]));
    let place = |position: &Position| project(in_box(position));
    draw_box(&mut figure, &axes, labels);
    for face in &solid.faces {
        figure.area(&face.iter().map(place).collect::<Vec<_>>(), PALETTE[5], 0.25);
    }
    for edge in &solid.edges {
        figure.line(&edge.iter().map(place).collect::<Vec<_>>(), PALETTE[0], 1.6, &[]);
    }
    let middle = [0, 1].map(|i| {
        solid.vertices.iter().map(|(position, ..)| place(position)[i]).sum::<f64>() / solid.vertices.len() as f64
    });
    for (position, letter, _) in &solid.vertices {
        let ([x, y], [a, b, _]) = (place(position), in_box(position));
        figure.line(&[[x, y], project([a, b, 0.0])], GREY, 0.6, &[4.0, 5.0]);
        figure.dot(project([a, b, 0.0]), 1.6, GREY);
        figure.dot([x, y], 4.0, INK);
        let outwards = 15.0 / (x - middle[0]).hypot(y - middle[1]);
        let beside = [x + (x - middle[0]) * outwards, y + (y - middle[1]) * outwards];
        figure.text(&letter.to_string(), beside, Align::Centre, TEXT_SIZE + 2.0);
    }
    let key = |(_, letter, meaning): &(Position, char, &str)| {
        Series::reference(&format!("{letter}: {meaning}"), Vec::new()).markers_only(3.0)
    };
    append_legend(&mut figure, solid.vertices.iter().map(key).collect::<Vec<_>>().iter());
    figure
}

/// From the unit cube to the page. The corner (1, 0, ·) is nearest.
fn project([x, y, z]: Position) -> Point {
    let ([x, y, z], (sin, cos)) = ([x - 0.5, y - 0.5, z - 0.5], AZIMUTH.sin_cos());
    let (right, away) = (x * cos + y * sin, y * cos - x * sin);
    [
        WIDTH / 2.0 + 10.0 + SIZE * right,
        TITLE_HEIGHT + HEIGHT / 2.0 - 15.0 - SIZE * (z * ELEVATION.cos() + away * ELEVATION.sin()),
    ]
}

/// Grid lines on the floor and the two far walls, with labels along the near edges.
fn draw_box(figure: &mut Figure, axes: &[Axis; 3], labels: [&str; 3]) {
    type Route = fn(f64) -> [Position; 3];
    let routes: [(Route, Point); 3] = [
        (|t| [[t, 0.0, 0.0], [t, 1.0, 0.0], [t, 1.0, 1.0]], [-16.0, 12.0]),
        (|t| [[1.0, t, 0.0], [0.0, t, 0.0], [0.0, t, 1.0]], [24.0, 9.0]),
        (|t| [[0.0, 0.0, t], [0.0, 1.0, t], [1.0, 1.0, t]], [-20.0, 0.0]),
    ];
    for ((axis, label), (route, [dx, dy])) in axes.iter().zip(labels).zip(routes) {
        let beside = |t: f64, distance: f64| {
            let [x, y] = project(route(t)[0]);
            [x + distance * dx, y + distance * dy]
        };
        for tick in axis.ticks(6) {
            let t = axis.place(tick.value);
            figure.line(&route(t).map(project), GRID, 0.8, &[]);
            figure.text(&tick.label, beside(t, 1.0), Align::Centre, TEXT_SIZE - 2.0);
        }
        [0.0, 1.0].into_iter().for_each(|t| figure.line(&route(t).map(project), GREY, 0.6, &[]));
        figure.text(label, beside(0.5, 2.9), Align::Centre, TEXT_SIZE + 2.0);
    }
}
