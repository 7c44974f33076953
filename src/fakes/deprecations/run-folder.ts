import type * as Os from "node:os";
import { fs, path } from "../../core/common-builtins.ts";
import { tryReading } from "../../core/real-files.ts";
import { builtin } from "../../core/state.ts";
import { writeAtomically } from "../../core/text-file.ts";

const PREFIX = "internal-mocker-run-";
const OWNER = "owner";

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== "ESRCH";
  }
}

/** The folder in which each process of a test run saves its deprecations for the others. It is named after the runner's process. */
export class RunFolder<Share> {
  private readonly folder: string;
  private readonly own = `${process.pid}-${crypto.randomUUID()}.json`;

  constructor(pid: number) {
    const temporary = builtin<typeof Os>("node:os").tmpdir();
    // A process's number is used again, but not together with its start time.
    const started =
      tryReading(() => fs.readFileSync(`/proc/${pid}/stat`, "utf8").split(") ").at(-1)?.split(" ")[19]) ??
      "0";
    this.folder = path.join(temporary, `${PREFIX}${pid}-${started}`);
    for (const name of fs.readdirSync(temporary).filter((each) => each.startsWith(PREFIX))) {
      if (!isAlive(Number.parseInt(name.slice(PREFIX.length), 10)))
        tryReading(() => fs.rmSync(path.join(temporary, name), { recursive: true }));
    }
  }

  /** Says that the runner's own process will report for all. */
  takeOwnership(): void {
    writeAtomically([[path.join(this.folder, OWNER), ""]]);
  }

  hasOwner(): boolean {
    return fs.existsSync(path.join(this.folder, OWNER));
  }

  leave(share: Share): void {
    writeAtomically([[path.join(this.folder, this.own), JSON.stringify(share)]]);
  }

  /** The other processes' shares. */
  others(): Share[] {
    const names = fs.existsSync(this.folder) ? fs.readdirSync(this.folder) : [];
    return names
      .filter((name) => name.endsWith(".json") && name !== this.own)
      .map((name) => JSON.parse(fs.readFileSync(path.join(this.folder, name), "utf8")));
  }

  remove(): void {
    fs.rmSync(this.folder, { recursive: true, force: true });
  }
}
