"""The built-in control laws. Each knows only `Controller` and `Observation`, as a user's law does."""
