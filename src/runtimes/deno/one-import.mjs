// Required for its one import, which hands the loader hook the runtime's own resolver.
import "node:module";
