/** The globals that only one runtime has, by the changes that concern them. */
export interface OwnFunctions {
  listings: string[];
  /** Its `node:fs` lists a folder in the order of the disk. */
  listsUnsorted?: boolean;
  stats: string[];
  sleeps: string[];
  /** These take real time, or read a clock that is left as it is. */
  waits: string[];
  /** These take a port among their options, and throw at once if it is taken. */
  servers: string[];
  portOf(options: unknown): number;
  portGiven(server: unknown): number | undefined;
  /** Listens on a port until the returned function is called. */
  occupy(port: number, hostname: string | undefined): () => void;
}
