import type { Failure } from "../../flaky/reports/report.ts";
import type { Result } from "../../flaky/search/search.ts";
import { errorOf, showFinding, verdictOf } from "./text.ts";

/** XML can't hold most control characters, even as references. */
function escaped(text: string): string {
  return text
    .replace(/[^\t\n\r\u0020-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu, "\ufffd")
    .replace(/[&<>"'\t\n\r]/g, (character) => `&#${character.charCodeAt(0)};`);
}

function element(
  name: string,
  attributes: Record<string, string | number | undefined>,
  content: string,
): string {
  const pairs = Object.entries(attributes).flatMap(([key, value]) =>
    value === undefined ? [] : [` ${key}="${escaped(String(value))}"`],
  );
  return `<${name}${pairs.join("")}>${content}</${name}>`;
}

function testCase({ file, name, line }: Failure, content: string): string {
  const attributes = { name: name || file || "The suite", classname: file, file: file || undefined, line };
  return element("testcase", attributes, content);
}

/** A failed case for each flaky test, and an error for each that always fails. */
export function toJunit({ findings, broken }: Result, milliseconds: number): string {
  const flaky = findings.flatMap((finding) =>
    finding.failures.map((failure) => {
      const attributes = { type: finding.cause, message: verdictOf(finding) };
      return testCase(failure, element("failure", attributes, escaped(showFinding(finding, [failure]))));
    }),
  );
  const errors = broken.map((failure) =>
    testCase(failure, element("error", { message: "fails in every run" }, escaped(errorOf(failure)))),
  );
  // Many readers refuse a report with no case in it.
  const none = element("testcase", { name: "No flaky test was found", classname: "internal-mocker" }, "");
  const cases = flaky.length + errors.length > 0 ? [...flaky, ...errors] : [none];
  const totals = {
    name: "internal-mocker flaky",
    tests: cases.length,
    failures: flaky.length,
    errors: errors.length,
    time: (milliseconds / 1000).toFixed(3),
  };
  const suite = element("testsuite", totals, `\n${cases.join("\n")}\n`);
  return `<?xml version="1.0" encoding="UTF-8"?>\n${element("testsuites", totals, `\n${suite}\n`)}\n`;
}
