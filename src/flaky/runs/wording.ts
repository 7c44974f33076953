import type { TestName } from "../reports/report.ts";

export function showTest({ file, name }: TestName): string {
  return name ? JSON.stringify(name) : file || "The suite";
}

/** The first items of a list, and then one that counts the rest. */
export function firstFew(items: readonly string[], most = 8): string[] {
  return items.length > most ? [...items.slice(0, most), `and ${items.length - most} more`] : [...items];
}
