// The build copies Babel's parser into this file. As a dependency, it would bring 4 MB of types and source maps.
export { parse } from "@babel/parser";
