import { util } from "../../core/common-builtins.ts";

export function showDuration(milliseconds: number): string {
  const seconds = Math.max(1, Math.round(milliseconds / 1000));
  return seconds < 90 ? `${seconds} s` : `${Math.round(seconds / 60)} min`;
}

/** Shows what is being tried. A terminal has one line that changes, and a log has a line for each step. */
export class Progress {
  private timer: NodeJS.Timeout | undefined;

  step(given: string, timeLeft: number | undefined): void {
    const { stderr } = process;
    const text = util.stripVTControlCharacters(given);
    const end = performance.now() + (timeLeft ?? 0);
    const left = (): string =>
      timeLeft === undefined ? "" : ` (about ${showDuration(end - performance.now())} left)`;
    if (!stderr.isTTY) return void stderr.write(`${text}${left()}\n`);
    const draw = (): void => {
      const room = (stderr.columns || 80) - 1 - left().length;
      stderr.write(`\r${text.length > room ? `${text.slice(0, room - 1)}…` : text}${left()}`);
      stderr.clearLine(1);
    };
    clearInterval(this.timer);
    this.timer = setInterval(draw, 1000).unref();
    draw();
  }

  end(): void {
    clearInterval(this.timer);
    if (!this.timer) return;
    process.stderr.cursorTo(0);
    process.stderr.clearLine(1);
  }
}
