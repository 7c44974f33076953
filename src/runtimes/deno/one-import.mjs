// This file is required for its one import. That import gives our loader hook the runtime's own resolver.
import "node:module";
