import type { Invocation } from "./command.ts";

/** Shows all that a suite prints, as it comes. Under `--json` it is gathered, since it is a field there. */
export class SuiteOutput {
  text = "";
  private readonly isGathered: boolean;

  constructor(options: Invocation["options"]) {
    this.isGathered = Boolean(options.json);
    // A reader such as `head` may close the pipe. The exit code is that of a SIGPIPE.
    process.stdout.once("error", () => process.exit(141));
  }

  readonly take = (text: string): void => {
    if (this.isGathered) this.text += text;
    else process.stdout.write(text);
  };
}
