// A property test that names no seed must still try the same cases in every run.
import fc from 'fast-check';

fc.configureGlobal({ seed: 1961 });
