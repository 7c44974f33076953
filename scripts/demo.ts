// Runs the example service's tests through the README's three commands, from the packed package.
import { filesOf, inProject } from "../tests/support/project.js";
import { families } from "../tests/support/runtimes.js";
import { installPacked } from "./pack.ts";

await installPacked();
await inProject(filesOf("examples/signup-service"), ({ run }) => {
  for (const runtime of families) {
    // fs-extra reads an environment variable as it loads, with or without the mocker.
    const args = [...runtime.oneFlag, ...runtime.allow("env")];
    console.log(`\n$ ${runtime.family} ${args.join(" ")}\n`);
    const { status, output } = run(args, { on: runtime });
    console.log(output);
    if (status !== 0) process.exitCode = 1;
  }
});
