/** A word of a script, without its quotes, and where it ends in the script. */
export interface Word {
  text: string;
  end: number;
}

const TOKEN = /\s+|(&&|\|\||[;|&()\n])|((?:\d?>&?|[^\s;|&()'"\\]|\\.|'[^']*'|"(?:[^"\\]|\\.)*")+)/gy;

/** The commands of a script, each as its words. Undefined for a script that only a shell could follow. */
export function commandsOf(script: string): Word[][] | undefined {
  const commands: Word[][] = [[]];
  let end = 0;
  for (const [all, operator, word] of script.matchAll(TOKEN)) {
    end += all.length;
    if (operator || all.includes("\n")) commands.push([]);
    else if (word)
      commands.at(-1)?.push({ text: word.replace(/'([^']*)'|"((?:[^"\\]|\\.)*)"/g, "$1$2"), end });
  }
  return end === script.length ? commands.filter((words) => words.length > 0) : undefined;
}
