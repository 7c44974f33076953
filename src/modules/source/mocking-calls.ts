export const METHODS: string = "addCondition|watch|spy|hold|override";

/** Finds one of the methods, unless it is called on a built-in. Most files need no closer look than this. */
export const MAY_NAME_MODULE: RegExp = new RegExp(
  `\\b(${METHODS})\\b(?!\\s*\\(\\s*["'\`](node:|globalThis["'\`]|["'\`]))`,
);

/** Finds a call of `mock` or `mock.module`, also a compiled one, and an import that gives `mock` another name. */
export const MAY_CALL_MOCK: RegExp =
  /(?<!\b(?:jest|vi)\.)\bmock(?:\)?\s*[(<]|\s*\.\s*module\b|\s+as\b|\s*:|\s*;)/;
