"""One module to a case. `bench.suite` says what a module must have."""
