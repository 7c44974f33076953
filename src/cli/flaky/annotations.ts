import { path } from "../../core/common-builtins.ts";
import { projectRoot } from "../../core/state.ts";
import type { Finding } from "../../flaky/search/findings.ts";
import { showFinding } from "./text.ts";

const encoded = (text: string, special: RegExp): string => text.replace(special, encodeURIComponent);

/** The lines that make GitHub Actions show each finding at its test. `workspace` is where the repository is. */
export function toAnnotations(findings: readonly Finding[], workspace: string = projectRoot): string[] {
  return findings.flatMap((finding) =>
    finding.failures.map((failure) => {
      const file = path
        .relative(workspace, path.resolve(projectRoot, failure.file))
        .replaceAll(path.sep, "/");
      const properties = Object.entries({
        file: failure.file && file,
        line: failure.line,
        title: `Flaky test (${finding.cause})`,
      }).flatMap(([key, value]) => (value ? [`${key}=${encoded(String(value), /[%\r\n:,]/g)}`] : []));
      return `::error ${properties.join(",")}::${encoded(showFinding(finding, [failure]), /[%\r\n]/g)}`;
    }),
  );
}
