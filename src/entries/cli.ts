#!/usr/bin/env node
import { auditCommand } from "../cli/audit.ts";
import type { Command } from "../cli/command.ts";
import { flakyCommand } from "../cli/flaky/flaky.ts";
import { generateCommand } from "../cli/generate.ts";
import { initCommand } from "../cli/init/init.ts";
import { racesCommand } from "../cli/races.ts";
import { sweepCommand } from "../cli/sweep.ts";
import { util } from "../core/common-builtins.ts";
import { MockerError } from "../core/error.ts";
import { didYouMean } from "../core/wording.ts";

const COMMANDS: ReadonlyMap<string, Command> = new Map([
  ["init", initCommand],
  ["flaky", flakyCommand],
  ["audit", auditCommand],
  ["sweep", sweepCommand],
  ["races", racesCommand],
  ["generate", generateCommand],
]);

const HELP = `Usage: internal-mocker <command> [options]

${[...COMMANDS].map(([name, { summary }]) => `  ${name.padEnd(10)}${summary}`).join("\n")}

Every command takes --help, and --json for output that a program reads.`;

/** Bad usage or input. A command's own findings use 1. */
const USAGE_EXIT_CODE = 2;

async function main([name = "", ...args]: string[]): Promise<number> {
  if (["", "help", "--help", "-h"].includes(name)) {
    console.log(HELP);
    return name === "" ? USAGE_EXIT_CODE : 0;
  }
  const command = COMMANDS.get(name);
  if (!command) {
    const remedy = didYouMean(name, COMMANDS.keys()) ?? "See internal-mocker --help.";
    throw new MockerError("INVALID_ARGUMENT", name, `There is no command ${JSON.stringify(name)}.`, remedy);
  }
  const options = {
    ...command.options,
    help: { type: "boolean", short: "h" },
    json: { type: "boolean" },
  } as const;
  const { values, positionals } = util.parseArgs({ args, options, allowPositionals: true });
  if (values.help) {
    console.log(`${command.summary}.\n\nUsage: ${command.help}`);
    return 0;
  }
  const { text, data, exitCode } = await command.run({ options: values, words: positionals });
  if (values.json || text) console.log(values.json ? JSON.stringify(data, null, 2) : text);
  return exitCode;
}

const words: string[] = process.argv.slice(2);
try {
  process.exitCode = await main(words);
} catch (error) {
  const { code, message } = error as NodeJS.ErrnoException;
  if (!(error instanceof MockerError) && !code?.startsWith("ERR_PARSE_ARGS")) throw error;
  const own = words.includes("--") ? words.slice(0, words.indexOf("--")) : words;
  if (own.includes("--json")) console.log(JSON.stringify({ error: { code, message } }, null, 2));
  else console.error(`internal-mocker: ${message}`);
  process.exitCode = USAGE_EXIT_CODE;
}
