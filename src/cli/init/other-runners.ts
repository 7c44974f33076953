// The runners that `init` knows by name, and can't set up.

const optionsFor = (runner: string): string =>
  `Start it with our flag in its environment: NODE_OPTIONS="--import internal-mocker/register" ${runner}`;

const MANUAL = '"Other runners" in node_modules/internal-mocker/docs/runners.md';

const withScopes = (runner: string): string =>
  `${optionsFor(runner)}\n  Then put each test that mocks in MockerState.scope(). See ${MANUAL}.`;

const inBrowser = (runner: string): string =>
  `${runner} runs tests in a browser, which internal-mocker can't reach. Run the tests that mock under Vitest or Jest.`;

const withOldJest = (runner: string): string =>
  `${runner} brings Jest 27, and internal-mocker needs Jest 29 or later. Run the tests with such a Jest, and run init again.`;

const STEPS: Record<string, (runner: string) => string> = {
  borp: optionsFor,
  jasmine: optionsFor,
  ava: withScopes,
  lab: withScopes,
  playwright: withScopes,
  qunit: withScopes,
  tap: withScopes,
  tape: withScopes,
  uvu: withScopes,
  karma: inBrowser,
  ng: (runner) =>
    `${runner} test chooses its runner in angular.json. Give that runner the setting from the README, unless it runs in a browser.`,
  craco: withOldJest,
  "react-scripts": withOldJest,
};

export const isOtherRunner = (program: string): boolean => Object.hasOwn(STEPS, program);

/** What the user is to do for such a runner. */
export const stepFor = (runner: string): string =>
  `Its test script runs ${runner}, which init can't set up. ${STEPS[runner]?.(runner)}`;
