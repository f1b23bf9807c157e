//! Writes a solver's tuned constants so that each value stands beside its reason.

/// Defines a struct, and the one constant of that type.
macro_rules! settings {
    (pub const $name:ident = $type:ident { $($(#[$reason:meta])+ $field:ident: $kind:ty = $value:expr,)* }) => {
        pub struct $type { $($(#[$reason])+ pub $field: $kind,)* }
        pub const $name: $type = $type { $($field: $value,)* };
    };
}
pub(crate) use settings;
