//! The tuned constants of the structured solver. None of them bears on whether a bound is true.
//!
//! The sizes at which a kernel tiles or takes threads stand beside that kernel, and the model of costs is in `balance`.

pub struct StructuredSettings {
    /// No slack starts below this share of ‖u‖‖v‖. This and the next two are tuned for the fewest iterations, and a factor
    /// of three in any of them costs under 5%.
    pub start_slack: f64,
    /// The starting gap, in units of the objective at the identity, or of a larger one that is known.
    pub start_gap: f64,
    /// The barrier weight of G_00 ≤ 1, which alone stands against all the other terms.
    pub radius_weight: f64,
    /// A free number is held back like one whose bound is this many times its own size away. Less slows it, and more costs digits.
    pub freedom: f64,

    /// A solve takes a few dozen. This only ends one that creeps.
    pub most_iterations: usize,
    /// The solver aims this far inside the tolerance, which costs about one iteration.
    pub aim: f64,
    /// No step aims further inside it than this, since each digit of the gap costs the Schur complement two.
    pub least_gap: f64,
    /// But a reviewer's padding counts against the tolerance too, and may shrink only with the gap. That lowers it by up to this.
    pub least_gap_to_padding: f64,
    /// While pairs are being taken in, the gap stays at this share of their violation. Far below it, each new one jams the path.
    pub gap_to_violation: f64,
    /// Bounds are worth computing once the relative complementarity is within this factor of the aim.
    pub judging_range: f64,
    /// Before that, a long solve computes them to show, with this share of its work, and at least this much work between.
    pub showing: (f64, f64),
    /// The solve has stalled when this many judged iterations in a row fail to narrow the gap by a tenth.
    pub most_stalled: usize,
    /// An iteration that costs this much, a few tenths of a second, is not spent on a digit that nobody asked for.
    pub costly: f64,
    /// After this many steps that rounding spoilt, only one that halves the gap puts off a more careful try.
    pub spoilt_steps: usize,
    /// With more constraints than this for each coordinate, the solve begins by finding the scale of G: see `Pace::Holding`.
    /// With fewer, G then also grows where only the omitted pairs bound it, and that costs more iterations than it saves.
    pub holding_from: usize,
    /// Holding ends once G has had room to grow by this factor, since no multipliers may be strictly feasible.
    pub most_growth: f64,
    /// Multipliers should be feasible by this relative gap: the later, the harder that is to reach.
    pub feasible_by: f64,
    /// At this relative gap, multipliers are close to optimal and still far from the boundary.
    pub interior_gap: f64,
    /// Below this relative gap, a constraint that weighs much stays so.
    pub late_gap: f64,
    /// Down to this relative gap, a factorisation in single precision is a good enough preconditioner.
    pub rough_until: f64,
    /// A solve whose factor outgrows the memory before this relative gap will not finish, and ends at once.
    pub nearly_finished: f64,
    /// Correcting the Schur complement's factor is not tried past this many operations an iteration.
    pub most_correction_work: f64,
    /// Past this many, it waits until the solve has stalled, since spoilt steps often reach the tolerance all the same.
    pub eager_correction_work: f64,
    /// An iterate nearly meets the latest inequalities once this share of their violation is left.
    pub settled: f64,

    /// One step never aims to shrink the gap by more than this.
    pub least_centring: f64,
    /// The share of the gap that a modest step keeps.
    pub modest_centring: f64,
    /// A step this long needs no corrector.
    pub long_step: f64,
    /// How much longer each corrector tries to make the step. Asking for more makes most of them fail.
    pub hoped_gain: f64,
    /// Products within these multiples of μ count as central.
    pub central_band: [f64; 2],
    /// The share of the way to the boundary that a very short step and a full one take.
    pub boundary_fraction: [f64; 2],
    /// From this order of the Gram matrix on, a second corrector seldom pays.
    pub large_order: usize,
    /// One step never shrinks the bound on G_00 by more than this.
    pub least_radius: f64,
    /// The relative gap that `Pace::Holding` keeps.
    pub held_gap: f64,
    /// The share of the gap that a step is expected to keep, before the predictor tells.
    pub likely_centring: f64,
    /// The error that conjugate gradients may leave in a light constraint's product, as a share of it: for the predictor, and
    /// for a step. The next step mends it.
    pub light_accuracy: [f64; 2],
    /// An extreme eigenvalue has two digits long before this many steps.
    pub lanczos_steps: usize,

    /// A linear solve is good enough once its error is this share of each slack.
    pub slack_error: f64,
    /// More rounds of refinement than this have not rescued a solve.
    pub most_refinements: usize,
    /// A round for the light constraints costs a whole solve, and the next step mends what is left.
    pub most_light_refinements: usize,
    /// Relative shifts of the diagonal, tried in turn when rounding makes the matrix indefinite.
    pub shifts: [f64; 7],
    /// Below this order, single precision saves less than its extra refinements cost.
    pub least_rough_order: usize,
    /// Rounding puts the kept directions of conjugate gradients back into the residual, so they are taken out this often.
    pub steps_between_projections: usize,
    /// A direction that is further than this from conjugate is made so again. Left alone, the error grows with each step.
    pub most_skew: f64,
    /// With a Lyapunov operator the last digits come quickly, and they allow bolder steps. So solves aim at this share of their accuracy.
    pub lyapunov_aim: f64,
    /// With D alone, a solve that ends within this factor of its accuracy still gives a useful step.
    pub bearable_miss: f64,
    /// A light constraint is missed in the factor if it keeps this weight once the heavy ones are eliminated.
    pub missed_weight: f64,

    /// A table's entry may lose this factor of accuracy to the cancellation in u, and as much to that in v.
    pub most_cancellation: f64,
    /// Where tight constraints depend on each other, only D keeps their block definite. So the loss times the weight has a limit too.
    pub most_weighted_loss: f64,
    /// A family is tight if no more pairs than it has points weigh less than this.
    pub tight_weight: f64,
    /// The priority of a constraint that was once left out, and that none of the heavy ones stood for.
    pub missed_priority: f64,

    /// Heavy constraints for each coordinate: at the start, and at least.
    pub first_and_least_heavy: [f64; 2],
    /// The same in a typical iteration, for forecasts of its cost.
    pub typical_heavy: f64,
    /// Steps of conjugate gradients in a typical iteration.
    pub typical_steps: f64,
    /// The steps may cost this many times as much as the factorisation, since their number falls slowly as it grows.
    pub steps_to_factor: f64,
    /// The count of heavy ones changes by at most these factors in an iteration. Too few cost far more than too many.
    pub heavy_change: [f64; 2],
    /// With a Lyapunov operator, one solve takes at most this many steps for each coordinate.
    pub most_lyapunov_steps: usize,
    /// Until it has served, one solve may cost this many times as much as the iteration before.
    pub lyapunov_trial: f64,
    /// Where that fails, it is tried again once iterations cost this many times as much.
    pub lyapunov_retry: f64,
    /// It may cost this many times as much as the whole factor, which runs out of digits before it does.
    pub lyapunov_to_factor: f64,

    /// Floats tell what has grown by this factor from what has not, and can still follow both. It ends a search for a centre.
    pub most_change: f64,
    /// Such a search has seen that change long before this many iterations, unless it creeps.
    pub most_centring_iterations: usize,
    /// A step that could be this long ends well inside the cone.
    pub ample_room: f64,
    /// Steps that only centre, so that all that grows together has grown alike.
    pub settling_steps: usize,
}

pub const STRUCTURED: StructuredSettings = StructuredSettings {
    start_slack: 0.1,
    start_gap: 100.0,
    radius_weight: 30.0,
    freedom: 10.0,
    most_iterations: 150,
    aim: 0.1,
    least_gap: 0.05,
    least_gap_to_padding: 1e-3,
    gap_to_violation: 0.1,
    judging_range: 1e2,
    showing: (0.05, 1e10),
    most_stalled: 5,
    costly: 3e9,
    spoilt_steps: 2,
    holding_from: 10,
    most_growth: 1e10,
    feasible_by: 1e-2,
    interior_gap: 1e-4,
    late_gap: 1e-2,
    rough_until: 3e-3,
    nearly_finished: 1e-3,
    most_correction_work: 2e12,
    eager_correction_work: 2e11,
    settled: 0.05,
    least_centring: 1e-3,
    modest_centring: 0.6,
    long_step: 0.95,
    hoped_gain: 0.25,
    central_band: [0.5, 3.0],
    boundary_fraction: [0.8, 0.995],
    large_order: 100,
    least_radius: 1e-2,
    held_gap: 50.0,
    likely_centring: 0.1,
    light_accuracy: [1.0, 0.3],
    lanczos_steps: 20,
    slack_error: 1e-3,
    most_refinements: 8,
    most_light_refinements: 2,
    shifts: [0.0, 2e-15, 2e-14, 2e-13, 1e-11, 1e-9, 1e-7],
    least_rough_order: 700,
    steps_between_projections: 16,
    most_skew: 1e-8,
    lyapunov_aim: 0.03,
    bearable_miss: 10.0,
    missed_weight: 30.0,
    most_cancellation: 1e4,
    most_weighted_loss: 1e10,
    tight_weight: 10.0,
    missed_priority: 100.0,
    first_and_least_heavy: [4.0, 2.0],
    typical_heavy: 12.0,
    typical_steps: 60.0,
    steps_to_factor: 2.5,
    heavy_change: [0.9, 1.5],
    most_lyapunov_steps: 3,
    lyapunov_trial: 1.5,
    lyapunov_retry: 3.0,
    lyapunov_to_factor: 2.0,
    most_change: 1e6,
    most_centring_iterations: 100,
    ample_room: 2.0,
    settling_steps: 2,
};
