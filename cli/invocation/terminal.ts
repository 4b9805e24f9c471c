// What the command line needs from its process. Tests give their own.
import { fstatSync, writeSync } from "node:fs";

export interface Output {
  write(data: string | Uint8Array, done?: (error?: Error | null) => void): unknown;
  isTTY?: boolean;
  columns?: number;
}

export interface Terminal {
  stdout: Output;
  stderr: Output;
  cwd: string;
  env: Record<string, string | undefined>;
  signal?: AbortSignal;
  /** Whether a person is there to answer. */
  isInteractive(): boolean;
  /** One line from standard input, after showing the question to a person if there is one. Undefined at its end. */
  ask(question: string, options?: { isSecret?: boolean }): Promise<string | undefined>;
}

async function askProcess(question: string, { isSecret = false } = {}): Promise<string | undefined> {
  const [{ createInterface }, { Writable }] = await Promise.all([import("node:readline"), import("node:stream")]);
  const terminal = process.stdin.isTTY === true;
  const output = isSecret ? new Writable({ write: (_chunk, _encoding, done) => done() }) : process.stderr;
  const lines = createInterface({ input: process.stdin, output: terminal ? output : undefined, terminal });
  if (terminal && isSecret) process.stderr.write(question);
  try {
    return await new Promise((resolve) => {
      lines.once("close", () => resolve(undefined));
      lines.question(question, resolve);
    });
  } finally {
    lines.close();
    if (terminal && isSecret) process.stderr.write("\n");
  }
}

/** So little goes into a pipe in one piece. */
const DIRECT_BYTES = 512;

/** Standard output that is no terminal. Most commands say a line or two, which needs no stream. */
function plainOutput(stream: () => Output): Output {
  let room = DIRECT_BYTES;
  return {
    write(data, done) {
      const bytes = typeof data === "string" ? Buffer.from(data) : data;
      let written = 0;
      try {
        if (bytes.length <= room) written = writeSync(1, bytes);
      } catch {
        // The stream meets the same trouble, and knows what to do.
      }
      room = written === bytes.length ? room - written : -1;
      return room < 0 ? stream().write(bytes.subarray(written), done) : done?.();
    },
  };
}

/** The streams are looked up on first use, because setting one up takes a noticeable part of a short command. */
export function processTerminal(signal: AbortSignal): Terminal {
  const opened = new Set<NodeJS.WriteStream>();
  const open = (stream: NodeJS.WriteStream): Output => {
    // A reader that has seen enough, such as `head`, is no failure. Any other loss of output is.
    const onError = (error: NodeJS.ErrnoException): void => {
      if (error.code !== "EPIPE") process.exitCode = 100;
    };
    if (!opened.has(stream)) opened.add(stream.on("error", onError));
    return stream;
  };
  let stdout: Output | undefined;
  return {
    get stdout() {
      stdout ??=
        process.platform === "win32" || fstatSync(1).isCharacterDevice()
          ? open(process.stdout)
          : plainOutput(() => open(process.stdout));
      return stdout;
    },
    get stderr() {
      return open(process.stderr);
    },
    cwd: process.cwd(),
    env: process.env,
    signal,
    isInteractive: () => process.stdin.isTTY === true && process.stderr.isTTY === true,
    ask: askProcess,
  };
}
