/**
 * The calls to the system that every run makes.
 *
 * This folder is all that touches the file system: opening files, walking folders, and replacing a file safely by way
 * of a draft. It also hides what differs between systems. `host` has two forms because loading `node:fs` and the
 * standard streams takes Deno longer than measuring a short file does. Calls that only writing needs use `node:fs`
 * everywhere.
 */

import type * as Fs from "node:fs";
import type * as Path from "node:path";

export interface FileInfo {
  kind: "file" | "folder" | "other";
  size: number;
}

export interface OpenFile {
  /** Gives the number of bytes read, which is 0 at the end. */
  read(into: Uint8Array, position: number): number;
  close(): void;
}

/** How a program ended. */
export interface ProgramResult {
  isSuccess: boolean;
  /** What it wrote to standard error, if that was asked for. */
  log: string;
}

export interface Host {
  args: readonly string[];
  isWindows: boolean;
  exit(status: number): never;
  /** Calls `listener` if the process is about to end by itself, with nothing left to wait for. */
  onIdle(listener: () => void): void;
  isTerminal(stream: 1 | 2): boolean;
  /** Gives the number of bytes written. */
  write(stream: 1 | 2, bytes: Uint8Array): number;
  stat(path: string): FileInfo;
  realPath(path: string): string;
  list(folder: string): string[];
  open(path: string): OpenFile;
  /** Whether Deno allows all calls of this kind without a prompt. The other runtimes always do. */
  permits(kind: "read" | "write" | "run" | "sys"): boolean;
  /**
   * Runs a program that can be done without, with no shell. Gives `undefined` if it is not there or is not allowed. A
   * log takes a pipe, which is too costly for a program that is run for every file.
   */
  tryProgram(program: string, args: string[], wantsLog?: boolean): Promise<ProgramResult | undefined>;
  /** Whether files can be made in a folder. It is taken to be so if that cannot be found out. */
  isWritable(folder: string): Promise<boolean>;
}

function kindOf(isFile: boolean, isFolder: boolean): FileInfo["kind"] {
  if (isFile) return "file";
  return isFolder ? "folder" : "other";
}

async function tryProgramInDeno(program: string, args: string[], wantsLog = false): Promise<ProgramResult | undefined> {
  if (Deno.permissions.querySync({ name: "run", command: program }).state !== "granted") return undefined;
  try {
    const stderr = wantsLog ? "piped" : "null";
    const output = await new Deno.Command(program, { args, stdin: "null", stdout: "null", stderr }).output();
    return { isSuccess: output.success, log: wantsLog ? new TextDecoder().decode(output.stderr) : "" };
  } catch {
    return undefined;
  }
}

function denoHost(): Host {
  const streams = { 1: Deno.stdout, 2: Deno.stderr };
  return {
    args: Deno.args,
    isWindows: Deno.build.os === "windows",
    exit: (status) => Deno.exit(status),
    onIdle: (listener) => globalThis.addEventListener("beforeunload", listener),
    isTerminal: (stream) => streams[stream].isTerminal(),
    write: (stream, bytes) => streams[stream].writeSync(bytes),
    stat(path): FileInfo {
      const { isFile, isDirectory, size } = Deno.statSync(path);
      return { kind: kindOf(isFile, isDirectory), size };
    },
    realPath: (path) => Deno.realPathSync(path),
    list: (folder) => Array.from(Deno.readDirSync(folder), (entry) => entry.name),
    open(path): OpenFile {
      const file = Deno.openSync(path);
      let cursor = 0;
      const read = (into: Uint8Array, position: number): number => {
        if (position !== cursor) cursor = file.seekSync(position, Deno.SeekMode.Start);
        const count = file.readSync(into) ?? 0;
        cursor += count;
        return count;
      };
      return { read, close: () => file.close() };
    },
    permits: (name) => Deno.permissions.querySync({ name }).state === "granted",
    tryProgram: tryProgramInDeno,
    // Deno's `access` looks only at the owner's bits of the mode, so it is wrong for a group, and for root.
    isWritable: async (folder) => (await tryProgramInDeno("test", ["-w", folder]))?.isSuccess ?? true,
  };
}

function nodeHost(process: NodeJS.Process): Host {
  const fs: typeof Fs = process.getBuiltinModule("node:fs");
  return {
    args: process.argv.slice(2),
    isWindows: process.platform === "win32",
    exit: (status) => process.exit(status),
    onIdle: (listener) => void process.once("beforeExit", listener),
    isTerminal: (stream) =>
      fs.fstatSync(stream).isCharacterDevice() && process.getBuiltinModule("node:tty").isatty(stream),
    write: (stream, bytes) => fs.writeSync(stream, bytes),
    stat(path): FileInfo {
      const stats = fs.statSync(path);
      return { kind: kindOf(stats.isFile(), stats.isDirectory()), size: stats.size };
    },
    realPath: (path) => fs.realpathSync(path),
    list: (folder) => fs.readdirSync(folder),
    open(path): OpenFile {
      const descriptor = fs.openSync(path, "r");
      return {
        read: (into, position) => fs.readSync(descriptor, into, 0, into.length, position),
        close: () => fs.closeSync(descriptor),
      };
    },
    permits: () => true,
    tryProgram: (program, args, wantsLog = false) =>
      new Promise((resolve) => {
        const { spawn } = process.getBuiltinModule("node:child_process");
        const child = spawn(program, args, { stdio: ["ignore", "ignore", wantsLog ? "pipe" : "ignore"] });
        let log = "";
        child.stderr?.setEncoding("utf8").on("data", (text) => {
          log += text;
        });
        child.on("error", () => resolve(undefined));
        child.on("close", (status) => resolve({ isSuccess: status === 0, log }));
      }),
    isWritable: (folder) => new Promise((resolve) => fs.access(folder, fs.constants.W_OK, (error) => resolve(!error))),
  };
}

/** Node's `process`, which Deno and Bun have too. Deno sets it up on first use. */
export function nodeProcess(): NodeJS.Process {
  return (globalThis as unknown as { process: NodeJS.Process }).process;
}

export function nodeFs(): typeof Fs {
  return nodeProcess().getBuiltinModule("node:fs");
}

export function nodePath(): typeof Path {
  return nodeProcess().getBuiltinModule("node:path");
}

export const host: Host = "Deno" in globalThis ? denoHost() : nodeHost(nodeProcess());

/** The system's name for an error, such as ENOENT. */
export function errorCode(error: unknown): string {
  return (error as { code?: string } | undefined)?.code ?? "";
}

/** An error such as the system's own, with a code that `fileError` can explain. */
export function systemError(code: string, cause?: unknown): Error {
  return Object.assign(new Error(code, { cause }), { code });
}
