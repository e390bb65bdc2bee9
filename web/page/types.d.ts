/** An error or a warning. The lines that it touches are `before + marked + after`. */
export interface Excerpt {
  message: string;
  help: string[];
  file: string;
  line: number;
  before: string;
  marked: string;
  after: string;
}

export interface Report {
  /** As `filbert check --json` prints it. */
  record: {
    file: string;
    line: number;
    command: string;
    name: string | null;
    status: "true" | "false" | "automaton" | "done" | "error" | "skipped";
    states: number | null;
    digest: string | null;
    witness: Record<string, string> | null;
    message: string | null;
    certified?: true;
  };
  unexpected: boolean;
  problem: Excerpt | null;
  warnings: Excerpt[];
  /** For a pack: the formula as the checker understood it. */
  formula: string | null;
}

export interface Ending {
  /** Whether there is a command, and everything was checked and is as expected. */
  passed: boolean;
  errors: string[];
  assumed: string[];
}

export interface LibraryFile {
  path: string;
  bytes: Uint8Array;
}

export type Request =
  | { kind: "check"; name: string; script: string; files: LibraryFile[] | null }
  | { kind: "verify"; pack: Uint8Array };

export type Reply =
  | { kind: "report"; report: Report }
  | { kind: "drawing"; position: number; svg: string }
  | { kind: "end"; ending: Ending }
  | { kind: "crash"; cause: string };
