/** The format of what `generate` writes. */
export const GENERATED_VERSION = 1;
