//! The tuned constants of the structured solver. None of them bears on whether a bound is true.
//!
//! The sizes at which a kernel tiles or takes threads stand beside that kernel, and the model of costs is in `balance`.

crate::sdp::settings::settings! { pub const STRUCTURED = StructuredSettings {
    /// No slack starts below this share of ‖u‖‖v‖. This and the next two are tuned for the fewest iterations, and a factor
    /// of three in any of them costs under 5%.
    start_slack: f64 = 0.1,
    /// The starting gap, in units of the objective at the identity, or of a larger one that is known.
    start_gap: f64 = 100.0,
    /// The barrier weight of G_00 ≤ 1, which alone stands against all the other terms.
    radius_weight: f64 = 30.0,
    /// A free number is held back like one whose bound is this many times its own size away. Less slows it, and more costs digits.
    freedom: f64 = 10.0,

    /// A solve takes a few dozen. This only ends one that creeps.
    most_iterations: usize = 150,
    /// The solver aims this far inside the tolerance, which costs about one iteration.
    aim: f64 = 0.1,
    /// No step aims further inside it than this, since each digit of the gap costs the Schur complement two.
    least_gap: f64 = 0.05,
    /// But a reviewer's padding counts against the tolerance too, and may shrink only with the gap. That lowers it by up to this.
    least_gap_to_padding: f64 = 1e-3,
    /// While pairs are being taken in, the gap stays at this share of their violation. Far below it, each new one jams the path.
    gap_to_violation: f64 = 0.1,
    /// Bounds are worth computing once the relative complementarity is within this factor of the aim.
    judging_range: f64 = 1e2,
    /// Before that, a long solve computes them to show, with this share of its work, and at least this much work between.
    showing: (f64, f64) = (0.05, 1e10),
    /// A gap has narrowed if it falls below this share of itself.
    narrowing: f64 = 0.9,
    /// Within the tolerance, only a fall below this share is worth another iteration.
    quick_narrowing: f64 = 0.3,
    /// The solve has stalled when this many judged iterations in a row fail to narrow the gap.
    most_stalled: usize = 5,
    /// An iteration that costs this much, a few tenths of a second, is not spent on a digit that nobody asked for.
    costly: f64 = 3e9,
    /// After this many steps that rounding spoilt, only one that halves the gap puts off a more careful try.
    spoilt_steps: usize = 2,
    /// With more constraints than this for each coordinate, the solve begins by finding the scale of G: see `Pace::Holding`.
    /// With fewer, G then also grows where only the omitted pairs bound it, and that costs more iterations than it saves.
    holding_from: usize = 10,
    /// Holding ends once G has had room to grow by this factor, since no multipliers may be strictly feasible.
    most_growth: f64 = 1e10,
    /// Multipliers should be feasible by this relative gap: the later, the harder that is to reach.
    feasible_by: f64 = 1e-2,
    /// At this relative gap, multipliers are close to optimal and still far from the boundary.
    interior_gap: f64 = 1e-4,
    /// Below this relative gap, a constraint that weighs much stays so.
    late_gap: f64 = 1e-2,
    /// Down to this relative gap, a factorisation in single precision is a good enough preconditioner.
    rough_until: f64 = 3e-3,
    /// A solve whose factor outgrows the memory before this relative gap will not finish, and ends at once.
    nearly_finished: f64 = 1e-3,
    /// Correcting the Schur complement's factor is not tried past this many operations an iteration.
    most_correction_work: f64 = 2e12,
    /// Past this many, it waits until the solve has stalled, since spoilt steps often reach the tolerance all the same.
    eager_correction_work: f64 = 2e11,
    /// An iterate nearly meets the latest inequalities once this share of their violation is left.
    settled: f64 = 0.05,

    /// One step never aims to shrink the gap by more than this.
    least_centring: f64 = 1e-3,
    /// The share of the gap that a modest step keeps.
    modest_centring: f64 = 0.6,
    /// A step this long needs no corrector.
    long_step: f64 = 0.95,
    /// How much longer each corrector tries to make the step. Asking for more makes most of them fail.
    hoped_gain: f64 = 0.25,
    /// Products within these multiples of μ count as central.
    central_band: [f64; 2] = [0.5, 3.0],
    /// The share of the way to the boundary that a very short step and a full one take.
    boundary_fraction: [f64; 2] = [0.8, 0.995],
    /// From this order of the Gram matrix on, a second corrector seldom pays.
    large_order: usize = 100,
    /// One step never shrinks the bound on G_00 by more than this.
    least_radius: f64 = 1e-2,
    /// The relative gap that `Pace::Holding` keeps.
    held_gap: f64 = 50.0,
    /// The share of the gap that a step is expected to keep, before the predictor tells.
    likely_centring: f64 = 0.1,
    /// The error that conjugate gradients may leave in a light constraint's product, as a share of it: for the predictor, and
    /// for a step. The next step mends it.
    light_accuracy: [f64; 2] = [1.0, 0.3],
    /// An extreme eigenvalue has two digits long before this many steps.
    lanczos_steps: usize = 20,

    /// A linear solve is good enough once its error is this share of each slack.
    slack_error: f64 = 1e-3,
    /// More rounds of refinement than this have not rescued a solve.
    most_refinements: usize = 8,
    /// A round for the light constraints costs a whole solve, and the next step mends what is left.
    most_light_refinements: usize = 2,
    /// Relative shifts of the diagonal, tried in turn when rounding makes the matrix indefinite.
    shifts: [f64; 7] = [0.0, 2e-15, 2e-14, 2e-13, 1e-11, 1e-9, 1e-7],
    /// Below this order, single precision saves less than its extra refinements cost.
    least_rough_order: usize = 700,
    /// Rounding puts the kept directions of conjugate gradients back into the residual, so they are taken out this often.
    steps_between_projections: usize = 16,
    /// A direction that is further than this from conjugate is made so again. Left alone, the error grows with each step.
    most_skew: f64 = 1e-8,
    /// With a Lyapunov operator the last digits come quickly, and they allow bolder steps. So solves aim at this share of their accuracy.
    lyapunov_aim: f64 = 0.03,
    /// With D alone, a solve that ends within this factor of its accuracy still gives a useful step.
    bearable_miss: f64 = 10.0,
    /// A light constraint is missed in the factor if it keeps this weight once the heavy ones are eliminated.
    missed_weight: f64 = 30.0,

    /// A table's entry may lose this factor of accuracy to the cancellation in u, and as much to that in v.
    most_cancellation: f64 = 1e4,
    /// Where tight constraints depend on each other, only D keeps their block definite. So the loss times the weight has a limit too.
    most_weighted_loss: f64 = 1e10,
    /// A family is tight if no more pairs than it has points weigh less than this.
    tight_weight: f64 = 10.0,
    /// The priority of a constraint that was once left out, and that none of the heavy ones stood for.
    missed_priority: f64 = 100.0,

    /// Heavy constraints for each coordinate: at the start, and at least.
    first_and_least_heavy: [f64; 2] = [4.0, 2.0],
    /// The same in a typical iteration, for forecasts of its cost.
    typical_heavy: f64 = 12.0,
    /// Steps of conjugate gradients in a typical iteration.
    typical_steps: f64 = 60.0,
    /// The steps may cost this many times as much as the factorisation, since their number falls slowly as it grows.
    steps_to_factor: f64 = 2.5,
    /// The count of heavy ones changes by at most these factors in an iteration. Too few cost far more than too many.
    heavy_change: [f64; 2] = [0.9, 1.5],
    /// With a Lyapunov operator, one solve takes at most this many steps for each coordinate.
    most_lyapunov_steps: usize = 3,
    /// Until it has served, one solve may cost this many times as much as the iteration before.
    lyapunov_trial: f64 = 1.5,
    /// Where that fails, it is tried again once iterations cost this many times as much.
    lyapunov_retry: f64 = 3.0,
    /// It may cost this many times as much as the whole factor, which runs out of digits before it does.
    lyapunov_to_factor: f64 = 2.0,

    /// Floats tell what has grown by this factor from what has not, and can still follow both. It ends a search for a centre.
    most_change: f64 = 1e6,
    /// Such a search has seen that change long before this many iterations, unless it creeps.
    most_centring_iterations: usize = 100,
    /// A step that could be this long ends well inside the cone.
    ample_room: f64 = 2.0,
    /// Steps that only centre, so that all that grows together has grown alike.
    settling_steps: usize = 2,
}}
