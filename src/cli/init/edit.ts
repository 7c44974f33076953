import { fs } from "../../core/common-builtins.ts";

/** A file's new text. With none, it can't be changed safely, and `manual` says what to do. */
export interface Edit {
  file: string;
  before: string;
  after?: string;
  /** How its text turns back into bytes. */
  encoding: "utf8" | "latin1";
  manual?: string;
}

/** Thrown where `init` can't be sure that a change is right. The message says why. */
export class Unsure extends Error {}

/** What is not UTF-8 is read byte for byte. We only add ASCII, so every code page comes through whole. */
function readFile(file: string): Edit {
  const bytes = fs.existsSync(file) ? fs.readFileSync(file) : Buffer.alloc(0);
  const encoding = Buffer.from(bytes.toString()).equals(bytes) ? "utf8" : "latin1";
  return { file, before: bytes.toString(encoding), encoding };
}

export const insert = (text: string, at: number, added: string): string =>
  text.slice(0, at) + added + text.slice(at);

export const lineEndOf = (text: string): string => /\r\n?|\n/.exec(text)?.[0] ?? "\n";

/** The changes that are planned, and the steps that are left. Nothing is written here. */
export class Plan {
  private readonly changed: Map<string, Edit> = new Map();
  private readonly steps: Edit[] = [];

  /**
   * Plans a change of a file. `rewrite` gets its text without a byte-order mark. If that throws `Unsure`, `step` is left to
   * the user.
   */
  change(file: string, step: string, rewrite: (text: string) => string): void {
    const edit = this.changed.get(file) ?? readFile(file);
    const text = edit.after ?? edit.before;
    const body = text.replace(/^\uFEFF/, "");
    try {
      if (text.includes("\0")) throw new Unsure("it isn't saved as UTF-8");
      const next = rewrite(body);
      if (next !== body)
        this.changed.set(file, { ...edit, after: text.slice(0, text.length - body.length) + next });
    } catch (error) {
      if (!(error instanceof Unsure)) throw error;
      this.leave(file, `${step} (It isn't changed, since ${error.message}.)`);
    }
  }

  leave(file: string, manual: string): void {
    if (!this.steps.some((step) => step.file === file && step.manual === manual))
      this.steps.push({ file, before: "", encoding: "utf8", manual });
  }

  edits(): Edit[] {
    return [...this.changed.values(), ...this.steps];
  }
}
